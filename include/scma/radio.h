// The radio receiver's front end: from samples to the cells of a burst and their channel.
// python/scma/radio/ofdm.py defines the burst, and gives these kernels its tables.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace scma::radio {

using Complex = std::complex<float>;

constexpr size_t kFftSize = 128, kPrefix = 24, kSymbol = kFftSize + kPrefix;
constexpr size_t kCarriers = 104;  // Half of them on each side of DC.
constexpr size_t kTrainingSymbols = 2;
// A symbol's pilots are one of four classes, which together make the comb of even carriers.
constexpr size_t kClasses = 4, kPilots = 13, kComb = kClasses * kPilots;
constexpr size_t kSegment = 64, kSegments = 9, kPreamble = kSegment * kSegments;
// The product of the signs of each of the preamble's segments and the next.
constexpr float kNeighbourSigns[kSegments - 1] = {1, -1, 1, 1, -1, -1, -1, 1};

constexpr size_t kHop = 16;          // The search's step.
constexpr size_t kReach = 64;        // How far the matched filter looks on either side of a find.
constexpr size_t kMatchSize = 1024;  // The samples that it takes.

// Copies the samples, with zero for each that is NaN or `limit` or more in I or Q. Counts those.
size_t CopySound(const Complex* samples, size_t count, float limit, Complex* out);

// Copies the samples at a mean power of one, and if `center` without their mean.
void Normalize(const Complex* samples, size_t count, bool center, Complex* out);

constexpr size_t SearchPlaces(size_t count) {
  return count < kPreamble ? 0 : (count - kPreamble) / kHop + 1;
}

// For a preamble that would start at each hop, how well it fits, from 0 to 1. Returns how alike the
// samples are a segment apart, also from 0 to 1, which is the share of a steady tone in them.
float Search(const Complex* samples, size_t count, float* fit);

struct Lock {
  int start;
  double offset;  // In cycles per sample.
};

// Takes kMatchSize samples from kReach before a find. `filter` is the conjugate spectrum of the
// preamble and the training, scaled to unit energy.
std::optional<Lock> LockOn(const Complex* samples, const Complex* filter);

// From the symbols that follow the preamble to a grid (symbols, kCarriers).
void Demodulate(const Complex* samples, size_t symbols, double offset, Complex* grid);

// The known cells of a burst, as `rows` for each class: the training, then every fourth symbol.
struct Pilots {
  size_t symbols, rows, orders;
  std::vector<uint32_t> carriers;  // (classes, pilots): places in a row of the grid.
  std::vector<uint32_t> times;     // (classes, rows): symbols.
  std::vector<float> weights;      // (classes, rows): amplitudes; zero past the burst's end.
  std::vector<Complex> unwind;     // (classes, rows, pilots): takes each pilot's phase away.
  std::vector<float> basis;        // (symbols, orders): cosines over the burst.
  // The weighted basis at a class's times is Q R. These are Q' (classes, orders, rows), and the
  // inverse of R (classes, orders, orders).
  std::vector<float> project, solve;
  std::vector<Complex> smoother;  // (comb, carriers): from the pilots to all carriers.
};

struct Estimate {
  double n0, snr, clock_error, offset;
  size_t damaged;  // Symbols whose pilots fit far worse than the others'.
};

// Fills gains (symbols, kCarriers). With `wary`, damaged symbols are left out of the estimate, and
// trust (symbols) is the factor that brings each one's noise to n0. Otherwise that is one.
Estimate EstimateChannel(const Pilots& pilots, const Complex* grid, bool wary, Complex* gains,
                         float* trust);

// The detector's input: I of the cells `in_phase` and Q of the cells `quadrature`, each turned back
// by its channel's phase, and their gains.
void GatherCells(const Complex* grid, const Complex* channel, size_t cells,
                 const uint32_t* in_phase, const uint32_t* quadrature, size_t count, Complex* y,
                 float* gain_i, float* gain_q);

}  // namespace scma::radio
