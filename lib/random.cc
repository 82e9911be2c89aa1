// Threefry is from Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
#include "scma/random.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "random.cc"
#include <hwy/foreach_target.h>

#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {
namespace {

using Floats = Vector<float>;
using Words = Vector<uint32_t>;
constexpr size_t kChains = 4;  // Each round depends on the last, so several run side by side.

HWY_INLINE Words Word(uint32_t value) { return hn::Set(hn::ScalableTag<uint32_t>(), value); }

template <int Rotation, int... Later>
HWY_INLINE void Mix(Words (&a)[kChains], Words (&b)[kChains]) {
  for (size_t i = 0; i < kChains; ++i) {
    a[i] = a[i] + b[i];
    b[i] = hn::Xor(hn::RotateRight<32 - Rotation>(b[i]), a[i]);
  }
  if constexpr (sizeof...(Later) > 0) Mix<Later...>(a, b);
}

HWY_INLINE void Threefry(uint64_t key, Words (&a)[kChains], Words (&b)[kChains]) {
  const auto low = static_cast<uint32_t>(key), high = static_cast<uint32_t>(key >> 32);
  const uint32_t schedule[3] = {low, high, low ^ high ^ 0x1BD11BDA};
  HWY_UNROLL(6)
  for (uint32_t group = 0; group <= 5; ++group) {
    for (size_t i = 0; i < kChains; ++i) {
      a[i] = a[i] + Word(schedule[group % 3]);
      b[i] = b[i] + Word(schedule[(group + 1) % 3] + group);
    }
    if (group < 5) group % 2 ? Mix<17, 29, 16, 24>(a, b) : Mix<13, 15, 26, 6>(a, b);
  }
}

// For values below 2^31.
HWY_INLINE Floats ToFloat(Words words) {
  return hn::ConvertTo(hn::ScalableTag<float>(), hn::BitCast(hn::ScalableTag<int32_t>(), words));
}

// sqrt(-ln u) for u = (coarse + fine) / 2^31, with coarse in [0, 2^31) and fine in (0, 1). Both
// ends keep their resolution: small u gives the noise its tail, and u near one the deep fades.
HWY_INLINE Floats Magnitude(Words coarse, Floats fine) {
  const Floats whole = Splat<float>(0x1p31);
  const Floats u = ToFloat(coarse) + fine;
  const Floats rest = ToFloat(hn::Xor(coarse, Word(0x7FFFFFFF))) + (Splat<float>(1) - fine);
  const Floats bits =
      hn::IfThenElse(rest < Splat<float>(0x1p29), Log2Series<float>(rest / (whole + u)),
                     Log2Ratio<float>(whole, u));
  return hn::Sqrt(bits * Splat<float>(kLn2));
}

// Box-Muller. The radius has 40 bits, so it reaches 7.5 standard deviations of one component; the
// angle has 22 bits within its quadrant and two signs.
HWY_INLINE void Gaussian(Words a, Words b, Floats& i, Floats& q) {
  const hn::ScalableTag<float> d;
  const Floats fine =
      hn::MulAdd(ToFloat(hn::And(b, Word(0x1FF))), Splat<float>(0x1p-9), Splat<float>(0x1p-10));
  const Floats radius = Magnitude(hn::And(a, Word(0x7FFFFFFF)), fine);
  constexpr double kEighthTurn = 0.7853981633974483;
  const Floats steps = ToFloat(hn::And(hn::ShiftRight<9>(b), Word(0x3FFFFF)));
  const Floats t = hn::MulAdd(steps, Splat<float>(kEighthTurn * 0x1p-21),
                              Splat<float>(kEighthTurn * (0x1p-22 - 1)));
  // Taylor series of cos(t) / sqrt(2) and sin(t) / sqrt(2); their sum and difference turn t by
  // pi/4.
  const Floats square = hn::Neg(t * t);
  double even = 0.7071067811865476 / 40320, odd = even / 9;
  Floats cosine = Splat<float>(even), sine = Splat<float>(odd);
  for (int n = 8; n > 0; n -= 2) {
    cosine = hn::MulAdd(cosine, square, Splat<float>(even *= n * (n - 1)));
    sine = hn::MulAdd(sine, square, Splat<float>(odd *= (n + 1) * n));
  }
  i = hn::Xor(radius * hn::NegMulAdd(sine, t, cosine), hn::And(hn::BitCast(d, a), hn::SignBit(d)));
  q = hn::Xor(radius * hn::MulAdd(sine, t, cosine), hn::And(hn::BitCast(d, b), hn::SignBit(d)));
}

HWY_INLINE Floats Rayleigh(Words word) {
  const Floats fine =
      hn::MulAdd(ToFloat(hn::And(word, Word(1))), Splat<float>(0.5), Splat<float>(0.25));
  return Magnitude(hn::ShiftRight<1>(word), fine);
}

}  // namespace

void Draw(Distribution distribution, uint64_t key, uint64_t first, size_t count, float scale,
          uint32_t* out) {
  const hn::ScalableTag<uint32_t> du;
  constexpr size_t kStep = kChains * kLanes<uint32_t>;
  // Steps start at multiples of their size, so the counter's high word is the same in every lane.
  for (uint64_t start = first - first % kStep; start < first + count; start += kStep) {
    Words a[kChains], b[kChains];
    for (size_t c = 0; c < kChains; ++c) {
      a[c] = hn::Iota(du, 0) + Word(static_cast<uint32_t>(start + c * kLanes<uint32_t>));
      b[c] = Word(static_cast<uint32_t>(start >> 32));
    }
    Threefry(key, a, b);
    const uint64_t begin = std::max(start, first), end = std::min(start + kStep, first + count);
    uint32_t partial[2 * kStep];
    uint32_t* pairs = end - begin == kStep ? out + 2 * (start - first) : partial;
    for (size_t c = 0; c < kChains; ++c) {
      if (distribution != Distribution::kWords) {
        Floats i, q;
        if (distribution == Distribution::kGaussian) {
          Gaussian(a[c], b[c], i, q);
        } else {
          i = Rayleigh(a[c]);
          q = Rayleigh(b[c]);
        }
        a[c] = hn::BitCast(du, i * Splat<float>(scale));
        b[c] = hn::BitCast(du, q * Splat<float>(scale));
      }
      hn::StoreInterleaved2(a[c], b[c], du, pairs + 2 * c * kLanes<uint32_t>);
    }
    if (pairs == partial) {
      std::memcpy(out + 2 * (begin - first), partial + 2 * (begin - start), 8 * (end - begin));
    }
  }
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(Draw);

void DrawPairs(Distribution distribution, uint64_t key, uint64_t first, size_t count, float scale,
               void* out) {
  HWY_DYNAMIC_DISPATCH(Draw)(distribution, key, first, count, scale, static_cast<uint32_t*>(out));
}

void DrawMagnitudes(uint64_t key, uint64_t first, size_t skipped, size_t count, float* out) {
  if (count == 0) return;
  const auto draw_one = [&](size_t index) {
    float pair[2];
    DrawPairs(Distribution::kRayleigh, key, first + (skipped + index) / 2, 1, 1, pair);
    out[index] = pair[(skipped + index) % 2];
  };
  if (skipped) draw_one(0);
  DrawPairs(Distribution::kRayleigh, key, first + skipped, (count - skipped) / 2, 1, out + skipped);
  if ((count - skipped) % 2) draw_one(count - 1);
}

void DrawBits(uint64_t key, uint64_t first, size_t skipped, size_t count, uint8_t* out) {
  constexpr size_t kPositions = 128, kBits = 64 * kPositions;
  for (size_t start = 0; count && start < skipped + count; start += kBits) {
    const size_t begin = std::max(start, skipped), end = std::min(start + kBits, skipped + count);
    const size_t positions = (end - start + 63) / 64;
    uint32_t words[2 * kPositions];
    DrawPairs(Distribution::kWords, key, first + start / 64, positions, 1, words);
    uint64_t spread[8 * kPositions];  // Little-endian, like every target.
    for (size_t i = 0; i < 8 * positions; ++i) {
      // The product has copies of the byte nine bits apart, so each byte's top bit is another one.
      spread[i] = reinterpret_cast<const uint8_t*>(words)[i] * 0x8040201008040201u >> 7 &
                  0x0101010101010101u;
    }
    std::memcpy(out + (begin - skipped), reinterpret_cast<uint8_t*>(spread) + (begin - start),
                end - begin);
  }
}

}  // namespace scma
#endif
