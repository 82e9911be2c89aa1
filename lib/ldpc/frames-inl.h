// Between frames' LLRs and results, and rows with a value for each variable in a rule's units.
#if defined(SCMA_LDPC_FRAMES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_LDPC_FRAMES_INL_H
#undef SCMA_LDPC_FRAMES_INL_H
#else
#define SCMA_LDPC_FRAMES_INL_H
#endif

#include <algorithm>
#include <cmath>

#include "ldpc/places.h"
#include "scma/ldpc.h"
#include "simd/buffer.h"
#include "simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class Rule>
class Frames {
 public:
  using T = typename Rule::T;

  Frames(const LdpcGraph& graph, const LdpcSettings& settings)
      : graph_(graph),
        settings_(settings),
        sums_(graph.variables),
        row_(graph.sent.size()),
        spare_(graph.sent.size()) {
    for (size_t i = 0; i < graph.sent.size(); ++i) {
      if (i == 0 || graph.sent[i] != graph.sent[i - 1] + 1) runs_.push_back({i, graph.sent[i], 0});
      ++runs_.back().length;
    }
  }

  void Read(const LdpcFrame& frame, T* HWY_RESTRICT input) {
    const float* llr = Llrs(frame);
    if (graph_.repeats) {
      SumCopies(llr);
      return Quantise(sums_.get(), graph_.variables, input);
    }
    std::fill_n(input, graph_.variables, T{0});
    for (const SentRun run : runs_) Quantise(llr + run.bit, run.length, input + run.variable);
  }

  void Write(const LdpcFrame& frame, const T* input, const T* HWY_RESTRICT posterior,
             bool success) {
    uint8_t* HWY_RESTRICT bits = frame.bits;
    for (size_t v = 0, k = graph_.k; v < k; ++v) bits[v] = posterior[v] < 0;
    if (frame.extrinsic) WriteExtrinsic(frame, input, posterior, success ? settings_.certain : 0);
  }

 private:
  // Transmitted bits that belong to successive variables.
  struct SentRun {
    size_t bit, variable, length;
  };

  static HWY_INLINE float Limit(float llr) {
    return std::clamp(llr, -Rule::kLargestInput, Rule::kLargestInput);
  }

  static void Quantise(const float* llr, size_t count, T* input) {
    const size_t whole = count - count % kLanes<float>;
    for (size_t i = 0; i < whole; i += kLanes<float>) {
      Quantise(hn::ScalableTag<float>(), llr + i, input + i);
    }
    for (size_t i = whole; i < count; ++i) Quantise(hn::CappedTag<float, 1>(), llr + i, input + i);
  }

  template <class D>
  static HWY_INLINE void Quantise(D d, const float* llr, T* input) {
    const auto limit = hn::Set(d, Rule::kLargestInput);
    const auto units =
        hn::Clamp(hn::LoadU(d, llr), hn::Neg(limit), limit) * hn::Set(d, Rule::kUnitsPerLlr);
    const hn::Rebind<T, D> to;
    if constexpr (sizeof(T) == 2) {
      hn::StoreU(hn::DemoteTo(to, hn::NearestInt(units)), to, input);
    } else {
      hn::StoreU(units, to, input);
    }
  }

  // The frame's LLRs in a row.
  const float* Llrs(const LdpcFrame& frame) {
    if (!frame.places) return frame.llr;
    CopyFrom(frame.llr, frame.places, graph_.sent.size(), row_.get());
    return row_.get();
  }

  void SumCopies(const float* HWY_RESTRICT llr) {
    float* HWY_RESTRICT sums = sums_.get();
    std::fill_n(sums, graph_.variables, 0.0f);
    for (const SentRun run : runs_) {
      for (size_t i = 0; i < run.length; ++i) sums[run.variable + i] += Limit(llr[run.bit + i]);
    }
  }

  void WriteExtrinsic(const LdpcFrame& frame, const T* inputs, const T* posteriors, float certain) {
    const size_t n = graph_.sent.size();
    const float scale = settings_.damping / Rule::kUnitsPerLlr;
    float* extrinsic = frame.places ? spare_.get() : frame.extrinsic;
    for (const SentRun run : runs_) {
      const T* HWY_RESTRICT input = inputs + run.variable;
      const T* HWY_RESTRICT output = posteriors + run.variable;
      float* HWY_RESTRICT out = extrinsic + run.bit;
      for (size_t i = 0; i < run.length; ++i) {
        const float posterior = output[i];
        out[i] = certain ? std::copysign(certain, posterior) : (posterior - input[i]) * scale;
      }
    }
    if (graph_.repeats && !certain) {
      // A repeated bit also learns from its other copies.
      const float* llr = Llrs(frame);
      SumCopies(llr);
      for (size_t bit = 0; bit < n; ++bit)
        extrinsic[bit] += settings_.damping * (sums_[graph_.sent[bit]] - Limit(llr[bit]));
    }
    if (frame.places) CopyTo(extrinsic, frame.places, n, frame.extrinsic);
  }

  const LdpcGraph& graph_;
  const LdpcSettings& settings_;
  Buffer<float> sums_, row_, spare_;
  std::vector<SentRun> runs_;
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
