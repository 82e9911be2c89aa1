// Layered decoding with one frame in each lane. A lane whose frame ends takes the next one, so one
// slow frame does not hold the others up.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "simd/buffer.h"
#include "simd/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/decoder.cc"
#include <hwy/foreach_target.h>

#include "ldpc/check_rules-inl.h"
#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class Rule>
class LayeredDecoder {
 public:
  using T = typename Rule::T;
  using V = typename Rule::V;
  static constexpr size_t kWidth = kLanes<T>;

  LayeredDecoder(const LdpcGraph& graph, const LdpcJob& job)
      : graph_(graph),
        job_(job),
        posterior_(graph.variables),
        messages_(graph.edges.size()),
        inputs_(kWidth * graph.variables),
        sums_(graph.variables),
        signs_(graph.k) {
    std::fill_n(inputs_.get(), kWidth * graph.variables, T{0});
    for (size_t v = 0; v < graph.variables; ++v) posterior_[v] = Splat<T>(0);
    for (size_t e = 0; e < graph.edges.size(); ++e) messages_[e] = Splat<T>(0);
    for (size_t i = 0; i < graph.sent.size(); ++i) {
      if (i == 0 || graph.sent[i] != graph.sent[i - 1] + 1) runs_.push_back({i, graph.sent[i], 0});
      ++runs_.back().length;
    }
  }

  void Run() {
    const hn::ScalableTag<T> d;
    for (size_t next = 0, finished = 0; finished < job_.frames;) {
      HWY_ALIGN T is_fresh[kWidth] = {}, may_end[kWidth] = {};
      Lanes fresh, ending;
      for (size_t lane = 0; lane < kWidth && next < job_.frames; ++lane) {
        if (lanes_[lane].busy) continue;
        lanes_[lane] = {next++, 0, true};
        is_fresh[lane] = 1;
        fresh.Add(lane);
      }
      const Mask fresh_mask = hn::Load(d, is_fresh) != hn::Zero(d);
      Begin(fresh, fresh_mask);
      Iterate(fresh_mask);
      for (size_t lane = 0; lane < kWidth; ++lane) {
        Lane& state = lanes_[lane];
        may_end[lane] = state.busy && (++state.iterations == job_.iterations || job_.early_stop);
      }
      HWY_ALIGN T holds[kWidth];
      hn::Store(hn::IfThenElseZero(Satisfied(hn::Load(d, may_end) != hn::Zero(d)), Splat<T>(1)), d,
                holds);
      for (size_t lane = 0; lane < kWidth; ++lane) {
        Lane& state = lanes_[lane];
        if (!state.busy || (holds[lane] == 0 && state.iterations < job_.iterations)) continue;
        job_.success[state.frame] = holds[lane] != 0;
        job_.iterations_used[state.frame] = state.iterations;
        state.busy = false;
        ending.Add(lane);
      }
      End(ending);
      finished += ending.count;
    }
  }

 private:
  using Mask = hn::Mask<hn::ScalableTag<T>>;
  struct Lane {
    size_t frame;
    int iterations;
    bool busy;
  };
  struct Lanes {
    void Add(size_t lane) { list[count++] = lane; }
    size_t list[kWidth];
    size_t count = 0;
  };
  // Transmitted bits that belong to successive variables.
  struct SentRun {
    size_t bit, variable, length;
  };
  struct Sender {
    HWY_INLINE void operator()(size_t i, V message) {
      messages[i] = message;
      posterior[variables[i]] = in[i] + message;
    }
    V *messages, *posterior;
    const uint32_t* variables;
    const V* in;
  };

  static HWY_INLINE float Limit(float llr) {
    const float above = llr < -Rule::kLargestInput ? -Rule::kLargestInput : llr;
    return above > Rule::kLargestInput ? Rule::kLargestInput : above;
  }

  // Adds up the copies of each variable.
  void SumInputs(size_t frame) {
    float* HWY_RESTRICT sums = sums_.get();
    const float* HWY_RESTRICT llr = job_.llr + frame * graph_.sent.size();
    std::fill_n(sums, graph_.variables, 0.0f);
    for (const SentRun run : runs_) {
      for (size_t i = 0; i < run.length; ++i) sums[run.variable + i] += Limit(llr[run.bit + i]);
    }
  }

  void Begin(const Lanes& fresh, Mask fresh_mask) {
    const size_t count = graph_.variables;
    for (size_t i = 0; i < fresh.count; ++i) {
      SumInputs(lanes_[fresh.list[i]].frame);
      const float* HWY_RESTRICT sums = sums_.get();
      T* HWY_RESTRICT input = &inputs_[fresh.list[i] * count];
      for (size_t v = 0; v < count; ++v) {
        const float rounding = sizeof(T) == 2 ? std::copysign(0.5f, sums[v]) : 0;
        input[v] = static_cast<T>(Limit(sums[v]) * Rule::kUnitsPerLlr + rounding);
      }
    }
    // Transposing all the lanes costs about as much as copying a fifth of them one by one.
    size_t start = 0;
    for (; 5 * fresh.count > kWidth && start + kWidth <= count; start += kWidth) {
      V tile[kWidth];
      for (size_t lane = 0; lane < kWidth; ++lane) {
        tile[lane] = hn::LoadU(hn::ScalableTag<T>(), &inputs_[lane * count + start]);
      }
      Transpose<T>(tile);
      V* posterior = &posterior_[start];
      for (size_t v = 0; v < kWidth; ++v) {
        posterior[v] = hn::IfThenElse(fresh_mask, tile[v], posterior[v]);
      }
    }
    for (size_t i = 0; i < fresh.count; ++i) {
      const T* input = &inputs_[fresh.list[i] * count];
      T* lane = reinterpret_cast<T*>(posterior_.get()) + fresh.list[i];
      for (size_t v = start; v < count; ++v) lane[v * kWidth] = input[v];
    }
  }

  // The messages in fresh lanes are the last frame's, and count as zero.
  HWY_NOINLINE void Iterate(Mask fresh) {
    V* messages = messages_.get();
    const uint32_t* variables = graph_.edges.data();
    for (const uint32_t degree : graph_.degrees) {
      // The core checks have most of the edges; unrolled, min-sum keeps their inputs in registers.
      constexpr bool kUnrolls =
          sizeof(T) == 2 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128;
      if (kUnrolls && degree == 19) {
        UpdateCheck<19 * kUnrolls>(degree, variables, messages, fresh);
      } else if (kUnrolls && degree == 18) {
        UpdateCheck<18 * kUnrolls>(degree, variables, messages, fresh);
      } else {
        UpdateCheck<0>(degree, variables, messages, fresh);
      }
      messages += degree;
      variables += degree;
    }
  }

  template <size_t kDegree>
  HWY_INLINE void UpdateCheck(size_t any_degree, const uint32_t* variables, V* messages,
                              Mask fresh) {
    const size_t degree = kDegree ? kDegree : any_degree;
    V in[LdpcGraph::kLargestDegree];
    Sender send{messages, posterior_.get(), variables, in};
    V signs = Splat<T>(0);
    for (size_t i = 0; i < degree; ++i) {
      const V posterior = send.posterior[variables[i]];
      in[i] = hn::IfThenElse(fresh, posterior, posterior - messages[i]);
      signs = hn::Xor(signs, in[i]);
    }
    Rule::Update(in, degree, signs, send);
  }

  // Of these lanes, those where every check holds and every information bit is decided.
  Mask Satisfied(Mask lanes) const {
    const hn::ScalableTag<T> d;
    const hn::RebindToSigned<decltype(d)> di;
    const V* posterior = posterior_.get();
    const uint32_t* variables = graph_.edges.data();
    for (const uint32_t degree : graph_.degrees) {
      if (hn::AllFalse(d, lanes)) return lanes;
      V signs = Splat<T>(0);
      for (size_t i = 0; i < degree; ++i) signs = hn::Xor(signs, posterior[*variables++]);
      lanes = hn::AndNot(hn::RebindMask(d, hn::BitCast(di, signs) < hn::Zero(di)), lanes);
    }
    V least = Splat<T>(Rule::kTie);
    for (size_t v = 0; v < graph_.k; ++v) least = hn::Min(least, hn::Abs(posterior[v]));
    return hn::AndNot(least < Splat<T>(Rule::kTie), lanes);
  }

  void End(const Lanes& ending) {
    const size_t k = graph_.k;
    const T* values = reinterpret_cast<const T*>(posterior_.get());
    uint32_t* HWY_RESTRICT signs = signs_.get();
    const V* posterior = posterior_.get();
    for (size_t v = 0; v < k && ending.count; ++v) {
      uint8_t bytes[8] = {};
      hn::StoreMaskBits(hn::ScalableTag<T>(), posterior[v] < Splat<T>(0), bytes);
      std::memcpy(signs + v, bytes, sizeof(*signs));
    }
    for (size_t i = 0; i < ending.count; ++i) {
      const auto lane = static_cast<uint32_t>(ending.list[i]);
      uint8_t* HWY_RESTRICT bits = job_.bits + lanes_[lane].frame * k;
      for (size_t v = 0; v < k; ++v) bits[v] = signs[v] >> lane & 1;
    }
    for (size_t i = 0; i < ending.count && job_.extrinsic; ++i) {
      const size_t lane = ending.list[i], frame = lanes_[lane].frame, n = graph_.sent.size();
      const T* input = &inputs_[lane * graph_.variables];
      float* extrinsic = job_.extrinsic + frame * n;
      for (size_t bit = 0; bit < n; ++bit) {
        const size_t v = graph_.sent[bit];
        extrinsic[bit] = (values[v * kWidth + lane] - input[v]) * (1 / Rule::kUnitsPerLlr);
      }
      if (!graph_.repeats) continue;
      // A repeated bit also learns from its other copies.
      SumInputs(frame);
      for (size_t bit = 0; bit < n; ++bit) {
        extrinsic[bit] += sums_[graph_.sent[bit]] - Limit(job_.llr[frame * n + bit]);
      }
    }
  }

  const LdpcGraph& graph_;
  const LdpcJob& job_;
  Buffer<V> posterior_, messages_;
  Buffer<T> inputs_;  // Lane by lane.
  Buffer<float> sums_;
  Buffer<uint32_t> signs_;  // Of each information bit: one bit for each lane.
  std::vector<SentRun> runs_;
  Lane lanes_[kWidth] = {};
};

void Decode(const LdpcGraph& graph, const LdpcJob& job) {
  if (job.min_sum) return LayeredDecoder<OffsetMinSum>(graph, job).Run();
  LayeredDecoder<SumProduct>(graph, job).Run();
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(Decode);

void DecodeLdpc(const LdpcGraph& graph, const LdpcJob& job) {
  const FlushDenormals flush;
  HWY_DYNAMIC_DISPATCH(Decode)(graph, job);
}

}  // namespace scma
#endif
