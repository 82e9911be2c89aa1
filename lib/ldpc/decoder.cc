// Layered decoding with one frame in each lane. A lane whose frame ends takes the next one, so one
// slow frame does not hold the others up.
#include <algorithm>
#include <cmath>

#include "ldpc/places.h"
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
        offsets_(graph.edges.size()),
        inputs_(kWidth * graph.variables),
        outputs_(kWidth * graph.variables),
        sums_(graph.variables),
        row_(graph.sent.size()),
        spare_(graph.sent.size()) {
    std::fill_n(inputs_.get(), kWidth * graph.variables, T{0});
    for (size_t v = 0; v < graph.variables; ++v) posterior_[v] = Splat<T>(0);
    for (size_t e = 0; e < graph.edges.size(); ++e) {
      messages_[e] = Splat<T>(0);
      offsets_[e] = static_cast<uint32_t>(graph.edges[e] * sizeof(V));
    }
    for (size_t i = 0; i < graph.sent.size(); ++i) {
      if (i == 0 || graph.sent[i] != graph.sent[i - 1] + 1) runs_.push_back({i, graph.sent[i], 0});
      ++runs_.back().length;
    }
  }

  void Run() {
    const hn::ScalableTag<T> d;
    for (size_t next = 0, finished = 0, round = 0; finished < job_.frames; ++round) {
      HWY_ALIGN T is_fresh[kWidth] = {}, may_end[kWidth] = {};
      Lanes fresh, ending;
      for (size_t lane = 0; round % job_.period == 0 && lane < kWidth && next < job_.frames;
           ++lane) {
        if (lanes_[lane].busy) continue;
        lanes_[lane] = {next++, 0, true};
        is_fresh[lane] = 1;
        fresh.Add(lane);
      }
      const Mask fresh_mask = hn::Load(d, is_fresh) != hn::Zero(d);
      Begin(fresh, fresh_mask);
      Iterate(fresh_mask);
      const bool is_due = job_.early_stop && (round + 1) % job_.period == 0;
      for (size_t lane = 0; lane < kWidth; ++lane) {
        Lane& state = lanes_[lane];
        may_end[lane] = state.busy && (++state.iterations == job_.iterations || is_due);
      }
      HWY_ALIGN T holds[kWidth];
      hn::Store(hn::IfThenElseZero(Satisfied(hn::Load(d, may_end) != hn::Zero(d)), Splat<T>(1)), d,
                holds);
      for (size_t lane = 0; lane < kWidth; ++lane) {
        Lane& state = lanes_[lane];
        if (may_end[lane] == 0 || (holds[lane] == 0 && !IsSpent(lane))) continue;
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
  // An offset in bytes spares each access a shift.
  static HWY_INLINE V& At(V* posterior, uint32_t offset) {
    return *reinterpret_cast<V*>(reinterpret_cast<char*>(posterior) + offset);
  }
  struct Sender {
    HWY_INLINE void operator()(size_t i, V message) {
      messages[i] = message;
      At(posterior, variables[i]) = in[i] + message;
    }
    V *messages, *posterior;
    const uint32_t* variables;
    const V* in;
  };

  static HWY_INLINE float Limit(float llr) {
    const float above = llr < -Rule::kLargestInput ? -Rule::kLargestInput : llr;
    return above > Rule::kLargestInput ? Rule::kLargestInput : above;
  }

  // The checks' mean agreement, as an LLR, levels off in a frame that cannot be decoded. The lower
  // it is, the less that frame's extrinsic LLRs have left to gain, and the sooner it is given up.
  bool IsSpent(size_t lane) const {
    // Punctured bits slow the start. With any less patience, BICM-IDD loses more frames.
    constexpr int kGrace = 8;
    constexpr float kLeastRise = 0.03f;
    const int iterations = lanes_[lane].iterations;
    const float agreement = agreement_[lane] / (Rule::kUnitsPerLlr * graph_.degrees.size());
    return iterations == job_.iterations ||
           (job_.gives_up && iterations > kGrace && agreement < kLeastRise * (iterations - kGrace));
  }

  const int32_t* Places(size_t frame) const {
    return job_.interleaving.places + job_.interleaving.frames[frame].user * graph_.sent.size();
  }

  // The frame's LLRs in a row.
  const float* Input(size_t frame) {
    const size_t n = graph_.sent.size();
    if (!job_.interleaving.places) return job_.llr + frame * n;
    CopyFrom(job_.llr + job_.interleaving.frames[frame].source, Places(frame), n, row_.get());
    return row_.get();
  }

  // Adds up the copies of each variable.
  void SumInputs(const float* HWY_RESTRICT llr) {
    float* HWY_RESTRICT sums = sums_.get();
    std::fill_n(sums, graph_.variables, 0.0f);
    for (const SentRun run : runs_) {
      for (size_t i = 0; i < run.length; ++i) sums[run.variable + i] += Limit(llr[run.bit + i]);
    }
  }

  // Transposing all the lanes costs about as much as copying a tenth of them one by one.
  static bool AreMany(const Lanes& lanes) { return 10 * lanes.count > kWidth; }

  void Begin(const Lanes& fresh, Mask fresh_mask) {
    const size_t count = graph_.variables;
    for (size_t i = 0; i < fresh.count; ++i) {
      SumInputs(Input(lanes_[fresh.list[i]].frame));
      const float* HWY_RESTRICT sums = sums_.get();
      T* HWY_RESTRICT input = &inputs_[fresh.list[i] * count];
      for (size_t v = 0; v < count; ++v) {
        const float rounding = sizeof(T) == 2 ? std::copysign(0.5f, sums[v]) : 0;
        input[v] = static_cast<T>(Limit(sums[v]) * Rule::kUnitsPerLlr + rounding);
      }
    }
    size_t start = 0;
    for (; AreMany(fresh) && start + kWidth <= count; start += kWidth) {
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
    constexpr size_t kGroup = 128;  // So many checks' agreements fit 16 bits.
    V* messages = messages_.get();
    const uint32_t* variables = offsets_.get();
    const uint32_t* degrees = graph_.degrees.data();
    std::fill_n(agreement_, kWidth, 0.0f);
    for (size_t left = graph_.degrees.size(); left > 0;) {
      V sum = Splat<T>(0);
      for (size_t group = std::min(left, kGroup); group > 0; --group, --left) {
        const uint32_t degree = *degrees++;
        // The core checks have most of the edges; unrolled, their inputs stay in registers.
        constexpr bool kUnrolls =
            sizeof(T) == 2 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128;
        if (kUnrolls && degree == 19) {
          sum = sum + UpdateCheck<19 * kUnrolls>(degree, variables, messages, fresh);
        } else if (kUnrolls && degree == 18) {
          sum = sum + UpdateCheck<18 * kUnrolls>(degree, variables, messages, fresh);
        } else {
          sum = sum + UpdateCheck<0>(degree, variables, messages, fresh);
        }
        messages += degree;
        variables += degree;
      }
      HWY_ALIGN T sums[kWidth];
      hn::Store(sum, hn::ScalableTag<T>(), sums);
      for (size_t lane = 0; lane < kWidth; ++lane) agreement_[lane] += sums[lane];
    }
  }

  // Returns the check's agreement: the LLR that its inputs give for its holding, within limits.
  template <size_t kDegree>
  HWY_INLINE V UpdateCheck(size_t any_degree, const uint32_t* variables, V* messages, Mask fresh) {
    const size_t degree = kDegree ? kDegree : any_degree;
    V in[LdpcGraph::kLargestDegree];
    Sender send{messages, posterior_.get(), variables, in};
    V signs = Splat<T>(0);
    for (size_t i = 0; i < degree; ++i) {
      const V posterior = At(send.posterior, variables[i]);
      in[i] = hn::IfThenElse(fresh, posterior, posterior - messages[i]);
      signs = hn::Xor(signs, in[i]);
    }
    const hn::RebindToSigned<hn::ScalableTag<T>> di;
    const auto fails = hn::RebindMask(hn::ScalableTag<T>(), hn::BitCast(di, signs) < hn::Zero(di));
    const V sure = hn::Min(Rule::Update(in, degree, signs, send), Splat<T>(7 * Rule::kUnitsPerLlr));
    return hn::IfThenElse(fails, hn::Neg(sure), sure);
  }

  // Of these lanes, those where every check holds and every information bit is decided.
  Mask Satisfied(Mask lanes) const {
    const hn::ScalableTag<T> d;
    const hn::RebindToSigned<decltype(d)> di;
    V* posterior = posterior_.get();
    const uint32_t* variables = offsets_.get();
    for (const uint32_t degree : graph_.degrees) {
      if (hn::AllFalse(d, lanes)) return lanes;
      V signs = Splat<T>(0);
      for (size_t i = 0; i < degree; ++i) signs = hn::Xor(signs, At(posterior, *variables++));
      lanes = hn::AndNot(hn::RebindMask(d, hn::BitCast(di, signs) < hn::Zero(di)), lanes);
    }
    V least = Splat<T>(Rule::kTie);
    for (size_t v = 0; v < graph_.k; ++v) least = hn::Min(least, hn::Abs(posterior[v]));
    return hn::AndNot(least < Splat<T>(Rule::kTie), lanes);
  }

  void End(const Lanes& ending) {
    const size_t k = graph_.k;
    Unload(ending, job_.extrinsic ? graph_.variables : k);
    for (size_t i = 0; i < ending.count; ++i) {
      const size_t lane = ending.list[i];
      const T* HWY_RESTRICT output = &outputs_[lane * graph_.variables];
      uint8_t* HWY_RESTRICT bits = job_.bits + lanes_[lane].frame * k;
      for (size_t v = 0; v < k; ++v) bits[v] = output[v] < 0;
      if (job_.extrinsic) WriteExtrinsic(lane);
    }
  }

  // Copies these lanes' first `wanted` posteriors to outputs_.
  void Unload(const Lanes& lanes, size_t wanted) {
    const size_t count = graph_.variables;
    size_t start = 0;
    for (; AreMany(lanes) && start < wanted && start + kWidth <= count; start += kWidth) {
      V tile[kWidth];
      for (size_t v = 0; v < kWidth; ++v) tile[v] = posterior_[start + v];
      Transpose<T>(tile);
      for (size_t i = 0; i < lanes.count; ++i) {
        hn::StoreU(tile[lanes.list[i]], hn::ScalableTag<T>(),
                   &outputs_[lanes.list[i] * count + start]);
      }
    }
    for (size_t i = 0; i < lanes.count; ++i) {
      T* output = &outputs_[lanes.list[i] * count];
      const T* lane = reinterpret_cast<const T*>(posterior_.get()) + lanes.list[i];
      for (size_t v = start; v < wanted; ++v) output[v] = lane[v * kWidth];
    }
  }

  void WriteExtrinsic(size_t lane) {
    const size_t frame = lanes_[lane].frame, n = graph_.sent.size();
    const float certain = job_.success[frame] ? job_.certain : 0;
    const float scale = job_.damping / Rule::kUnitsPerLlr;
    float* extrinsic = job_.interleaving.places ? spare_.get() : job_.extrinsic + frame * n;
    for (const SentRun run : runs_) {
      const T* HWY_RESTRICT input = &inputs_[lane * graph_.variables + run.variable];
      const T* HWY_RESTRICT output = &outputs_[lane * graph_.variables + run.variable];
      float* HWY_RESTRICT out = extrinsic + run.bit;
      for (size_t i = 0; i < run.length; ++i) {
        const float posterior = output[i];
        out[i] = certain ? std::copysign(certain, posterior) : (posterior - input[i]) * scale;
      }
    }
    if (graph_.repeats && !certain) {
      // A repeated bit also learns from its other copies.
      const float* llr = Input(frame);
      SumInputs(llr);
      for (size_t bit = 0; bit < n; ++bit)
        extrinsic[bit] += job_.damping * (sums_[graph_.sent[bit]] - Limit(llr[bit]));
    }
    if (job_.interleaving.places) {
      CopyTo(extrinsic, Places(frame), n, job_.extrinsic + job_.interleaving.frames[frame].target);
    }
  }

  const LdpcGraph& graph_;
  const LdpcJob& job_;
  Buffer<V> posterior_, messages_;
  Buffer<uint32_t> offsets_;    // Of each edge's variable in posterior_.
  Buffer<T> inputs_, outputs_;  // Lane by lane.
  Buffer<float> sums_, row_, spare_;
  float agreement_[kWidth];  // The sum of the checks', in the last iteration.
  std::vector<SentRun> runs_;
  Lane lanes_[kWidth] = {};
};

void Decode(const LdpcGraph& graph, const LdpcJob& job) {
  if (job.rule == CheckRule::kMinStar) return LayeredDecoder<MinStar>(graph, job).Run();
  if (job.rule == CheckRule::kMinSum) return LayeredDecoder<OffsetMinSum>(graph, job).Run();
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
