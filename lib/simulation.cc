#include "scma/simulation.h"

#include <algorithm>
#include <cmath>

#include "scma/channel.h"
#include "scma/mapping.h"
#include "scma/random.h"
#include "simd/buffer.h"

namespace scma {
namespace {

// A batch's arrays take about this many floats, which a second-level cache holds.
constexpr size_t kBatchFloats = 1 << 17;
constexpr size_t kLeastBatch = 64;

class Simulation {
 public:
  explicit Simulation(const UncodedLink& link)
      : link_(link),
        users_(link.exact.users),
        width_(users_ * link.exact.bits),
        resources_(link.exact.resources.size()),
        samples_(link.antennas * resources_),
        links_(link.channel == Channel::kUplink ? users_ : 1),
        batch_(std::max(
                   kBatchFloats / (2 * width_ + 4 * samples_ * links_ + 2 * samples_) / kLeastBatch,
                   size_t{1}) *
               kLeastBatch),
        sent_(batch_ * width_),
        decided_(batch_ * width_),
        x_(2 * batch_ * samples_ * links_),
        gains_(2 * batch_ * samples_ * links_),
        y_(2 * batch_ * samples_),
        llr_(batch_ * width_),
        errors_(batch_) {}

  size_t batch() const { return batch_; }

  void Run(uint64_t first, size_t blocks, TrialCounts& counts) {
    const BlockShape shape{blocks, users_, width_ / users_};
    DrawBits(link_.bits_key, first * width_ / 64, first * width_ % 64, blocks * width_,
             sent_.get());
    (link_.channel == Channel::kUplink ? LookUpCodewords : Superimpose)(
        shape, sent_.get(), link_.codewords, 2 * resources_, x_.get());
    if (link_.antennas > 1) RepeatForAntennas(blocks);
    Detect(link_.merged, link_.exact, link_.settings, Transmit(first, blocks), llr_.get());
    Decide(blocks * width_, llr_.get(), decided_.get());
    CountErrors(shape, sent_.get(), decided_.get(), errors_.get(), counts.by_user.data());
    const uint32_t* errors = errors_.get();
    uint64_t squares = 0;
    for (size_t block = 0; block < blocks; ++block) squares += errors[block] * errors[block];
    counts.squares += squares;
  }

 private:
  // In place, from the last block back.
  void RepeatForAntennas(size_t blocks) {
    const size_t row = 2 * resources_ * links_;
    for (size_t block = blocks; block-- > 0;) {
      for (size_t copy = block ? 0 : 1; copy < link_.antennas; ++copy) {
        std::copy_n(x_.get() + block * row, row, x_.get() + (block * link_.antennas + copy) * row);
      }
    }
  }

  Observation Transmit(uint64_t first, size_t blocks) {
    const size_t k = samples_, count = blocks * k;
    DrawPairs(Distribution::kGaussian, link_.noise_key, first * k, count,
              static_cast<float>(std::sqrt(link_.n0)), y_.get());
    Observation in{
        link_.channel, blocks, {y_.get(), 2 * k, 2 * k}, {}, {}, {&link_.n0, 1, 0, true}, {},
        false};
    if (link_.channel != Channel::kSsd) {
      DrawPairs(Distribution::kGaussian, link_.gain_key, first * k * links_, count * links_, 1,
                gains_.get());
      AddFaded(count, links_, x_.get(), gains_.get(), y_.get());
      in.gain = {gains_.get(), 2 * k * links_, 2 * k * links_};
      return in;
    }
    float *gain_i = gains_.get(), *gain_q = gain_i + count;
    if (link_.fades) {
      DrawMagnitudes(link_.gain_key, first * k / 2, first * k % 2, count, gain_i);
      DrawMagnitudes(link_.gain_q_key, first * k / 2, first * k % 2, count, gain_q);
    } else {
      std::fill_n(gain_i, 2 * count, 1.0f);
    }
    AddFadedParts(count, x_.get(), gain_i, gain_q, y_.get());
    in.gain = {gain_i, k, k};
    in.gain_q = {gain_q, k, k};
    return in;
  }

  const UncodedLink& link_;
  const size_t users_, width_, resources_, samples_, links_, batch_;
  Buffer<uint8_t> sent_, decided_;
  Buffer<float> x_, gains_, y_, llr_;
  Buffer<uint32_t> errors_;
};

}  // namespace

TrialCounts SimulateUncoded(const UncodedLink& link, uint64_t first, size_t count) {
  Simulation simulation(link);
  TrialCounts counts{std::vector<uint64_t>(link.exact.users)};
  for (size_t done = 0; done < count; done += simulation.batch()) {
    simulation.Run(first + done, std::min(simulation.batch(), count - done), counts);
  }
  return counts;
}

}  // namespace scma
