// Layered decoding with one frame in each lane. A lane whose frame ends takes the next one, so one
// slow frame does not hold the others up.
#include <algorithm>
#include <stdexcept>

#include "simd/buffer.h"
#include "simd/flush_denormals.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/decoder.cc"
#include <hwy/foreach_target.h>

#include "ldpc/check_rules-inl.h"
#include "ldpc/frames-inl.h"
#include "ldpc/lane_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

template <class Rule>
class LayeredDecoder {
 public:
  using T = typename Rule::T;
  using V = typename Rule::V;
  static constexpr size_t kWidth = kLanes<T>;

  LayeredDecoder(const LdpcGraph& graph, const LdpcSettings& settings)
      : graph_(graph),
        settings_(settings),
        frames_(graph, settings),
        rows_(graph.variables),
        posterior_(rows_.length()),
        messages_(graph.edges.size()),
        offsets_(graph.edges.size()),
        inputs_(kWidth * rows_.length()),
        output_(rows_.length()) {
    for (size_t v = 0; v < rows_.length(); ++v) posterior_[v] = Splat<T>(0);
    for (size_t e = 0; e < graph.edges.size(); ++e) {
      messages_[e] = Splat<T>(0);
      offsets_[e] = static_cast<uint32_t>(graph.edges[e] * sizeof(V));
    }
  }

  void Run(LdpcQueue& queue) {
    for (size_t round = 0;; ++round) {
      HWY_ALIGN T is_fresh[kWidth] = {}, may_end[kWidth] = {};
      if (round % settings_.period == 0 && !Refill(queue, is_fresh)) return;
      Iterate(hn::Not(IsSet(is_fresh)));
      const bool is_due = settings_.early_stop && (round + 1) % settings_.period == 0;
      for (size_t lane = 0; lane < kWidth; ++lane) {
        Lane& state = lanes_[lane];
        may_end[lane] = state.busy && (++state.iterations == settings_.iterations || is_due);
      }
      HWY_ALIGN T holds[kWidth];
      hn::Store(hn::IfThenElseZero(Satisfied(IsSet(may_end)), Splat<T>(1)), D(), holds);
      size_t unloaded = 0;
      for (size_t lane = 0; lane < kWidth; ++lane) {
        if (may_end[lane] == 0 || (holds[lane] == 0 && !IsSpent(lane))) continue;
        Lane& state = lanes_[lane];
        const size_t wanted = state.frame.extrinsic ? graph_.variables : graph_.k;
        if (wanted > unloaded) rows_.FromVectors(posterior_.get(), unloaded = wanted);
        rows_.Get(lane, wanted, output_.get());
        frames_.Write(state.frame, Input(lane), output_.get(), holds[lane] != 0);
        queue.Finish(state.frame, holds[lane] != 0, state.iterations);
        state.busy = false;
      }
    }
  }

 private:
  using D = hn::ScalableTag<T>;
  using Mask = hn::Mask<D>;
  struct Lane {
    LdpcFrame frame;
    int iterations;
    bool busy;
  };
  // An offset in bytes spares each access a shift.
  static HWY_INLINE V& At(V* posterior, uint32_t offset) {
    return *reinterpret_cast<V*>(reinterpret_cast<char*>(posterior) + offset);
  }
  // A check's edges, as a rule sees them. Each is read once, and then answered once.
  struct Check {
    HWY_INLINE V Read(size_t i) {
      in[i] = MinusWhere(seasoned, At(posterior, variables[i]), messages[i]);
      signs = InOrder(hn::Xor(signs, in[i]));
      return in[i];
    }
    HWY_INLINE void Send(size_t i, V message) {
      messages[i] = message;
      // Reading the offset again costs less than the store that would keep the address.
      variables = Reloaded(variables);
      At(posterior, variables[i]) = in[i] + message;
    }
    V *messages, *posterior, *in;
    const uint32_t* variables;
    Mask seasoned;
    V signs;  // Its sign bit is the parity of the inputs' signs.
  };

  static HWY_INLINE Mask IsSet(const T* flags) { return hn::Load(D(), flags) != hn::Zero(D()); }

  static HWY_INLINE Mask HasSignBit(V value) {
    const hn::RebindToSigned<D> di;
    return hn::RebindMask(D(), hn::BitCast(di, value) < hn::Zero(di));
  }

  T* Input(size_t lane) const { return &inputs_[lane * rows_.length()]; }

  // Gives idle lanes new frames, and marks them. Returns whether any lane is busy.
  bool Refill(LdpcQueue& queue, T* is_fresh) {
    for (size_t lane = 0; lane < kWidth; ++lane) {
      Lane& state = lanes_[lane];
      if (state.busy) continue;
      if (!queue.Next(state.frame)) break;
      state.busy = true, state.iterations = 0, is_fresh[lane] = 1;
      frames_.Read(state.frame, Input(lane));
      std::fill(Input(lane) + graph_.variables, Input(lane + 1), T{0});
      rows_.Put(lane, Input(lane));
    }
    const Mask fresh = IsSet(is_fresh);
    if (!hn::AllFalse(D(), fresh)) rows_.ToVectors(fresh, posterior_.get());
    return std::any_of(lanes_, lanes_ + kWidth, [](const Lane& state) { return state.busy; });
  }

  // The checks' mean agreement, as an LLR, levels off in a frame that cannot be decoded. The lower
  // it is, the less that frame's extrinsic LLRs have left to gain, and the sooner it is given up.
  bool IsSpent(size_t lane) const {
    // Punctured bits slow the start, and the more so at a low rate. With any less patience,
    // BICM-IDD loses more frames.
    const int grace = 4 + static_cast<int>(20 * graph_.degrees.size() / graph_.variables);
    constexpr float kLeastRise = 0.03f;
    const int iterations = lanes_[lane].iterations;
    const float agreement = agreement_[lane] / (Rule::kUnitsPerLlr * graph_.degrees.size());
    return iterations == settings_.iterations ||
           (lanes_[lane].frame.gives_up && iterations > grace &&
            agreement < kLeastRise * (iterations - grace));
  }

  // The messages in lanes that are not `seasoned` are the last frame's, and count as zero.
  HWY_NOINLINE void Iterate(Mask seasoned) {
    constexpr size_t kGroup = 128;  // So many checks' agreements fit 16 bits.
    V* messages = messages_.get();
    const uint32_t* variables = offsets_.get();
    const uint32_t* degrees = graph_.degrees.data();
    std::fill_n(agreement_, kWidth, 0.0f);
    for (size_t left = graph_.degrees.size(); left > 0;) {
      V sum = Splat<T>(0);
      for (size_t group = std::min(left, kGroup); group > 0; --group, --left) {
        const uint32_t degree = *degrees++;
        sum = sum + UpdateAnyCheck<19, 18, 3, 8, 9, 7, 10>(degree, variables, messages, seasoned);
        messages += degree;
        variables += degree;
      }
      HWY_ALIGN T sums[kWidth];
      hn::Store(sum, D(), sums);
      for (size_t lane = 0; lane < kWidth; ++lane) agreement_[lane] += sums[lane];
    }
  }

  // The listed degrees have most of a high-rate code's edges. Unrolled, a check's inputs stay in
  // registers.
  template <size_t kDegree = 0, size_t... kOthers>
  HWY_INLINE V UpdateAnyCheck(size_t degree, const uint32_t* variables, V* messages,
                              Mask seasoned) {
    if constexpr (kDegree && sizeof(T) == 2 && kWidth > 8) {
      return degree == kDegree ? UpdateCheck<kDegree>(degree, variables, messages, seasoned)
                               : UpdateAnyCheck<kOthers...>(degree, variables, messages, seasoned);
    } else {
      return UpdateCheck<0>(degree, variables, messages, seasoned);
    }
  }

  // Returns the check's agreement: the LLR that its inputs give for its holding, within limits.
  template <size_t kDegree>
  HWY_INLINE V UpdateCheck(size_t any_degree, const uint32_t* variables, V* messages,
                           Mask seasoned) {
    const size_t degree = kDegree ? kDegree : any_degree;
    V in[LdpcGraph::kLargestDegree];
    Check check{messages, posterior_.get(), in, variables, seasoned, Splat<T>(0)};
    const V sure = hn::Min(Rule::Update(check, degree), Splat<T>(7 * Rule::kUnitsPerLlr));
    return hn::IfThenElse(HasSignBit(check.signs), hn::Neg(sure), sure);
  }

  static HWY_INLINE V MinusWhere(Mask mask, V a, V b) {
#if HWY_TARGET == HWY_AVX3
    if constexpr (sizeof(T) == 2) return V{_mm512_mask_sub_epi16(a.raw, mask.raw, a.raw, b.raw)};
#endif
    return a - hn::IfThenElseZero(mask, b);
  }

  // Of these lanes, those where every check holds and every information bit is decided.
  Mask Satisfied(Mask lanes) const {
    V* posterior = posterior_.get();
    const uint32_t* variables = offsets_.get();
    for (const uint32_t degree : graph_.degrees) {
      if (hn::AllFalse(D(), lanes)) return lanes;
      V signs = Splat<T>(0);
      HWY_UNROLL(4)
      for (size_t i = 0; i < degree; ++i) signs = hn::Xor(signs, At(posterior, variables[i]));
      variables += degree;
      lanes = hn::AndNot(HasSignBit(signs), lanes);
    }
    V least = Splat<T>(Rule::kTie);
    for (size_t v = 0; v < graph_.k; ++v) least = hn::Min(least, hn::Abs(posterior[v]));
    return hn::AndNot(least < Splat<T>(Rule::kTie), lanes);
  }

  const LdpcGraph& graph_;
  const LdpcSettings& settings_;
  Frames<Rule> frames_;
  LaneRows<T> rows_;
  Buffer<V> posterior_, messages_;
  Buffer<uint32_t> offsets_;  // Of each edge's variable in posterior_.
  Buffer<T> inputs_, output_;
  float agreement_[kWidth];  // The sum of the checks', in the last iteration.
  Lane lanes_[kWidth] = {};
};

void Decode(const LdpcGraph& graph, const LdpcSettings& settings, LdpcQueue& queue) {
  if (settings.rule == CheckRule::kMinStar)
    return LayeredDecoder<MinStar>(graph, settings).Run(queue);
  if (settings.rule == CheckRule::kMinSum)
    return LayeredDecoder<OffsetMinSum>(graph, settings).Run(queue);
  LayeredDecoder<SumProduct>(graph, settings).Run(queue);
}

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace scma {
HWY_EXPORT(Decode);

void DecodeLdpc(const LdpcGraph& graph, const LdpcSettings& settings, LdpcQueue& queue) {
  if (settings.iterations < 1 || settings.period < 1) {
    throw std::invalid_argument("iterations and their period must be positive");
  }
  const FlushDenormals flush;
  HWY_DYNAMIC_DISPATCH(Decode)(graph, settings, queue);
}

}  // namespace scma
#endif
