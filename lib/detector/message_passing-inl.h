// The message passing algorithm. A user's message to a resource is the product of its prior and
// its other resources' messages; marginals-inl.h gives a resource's messages to its users.
#if defined(SCMA_DETECTOR_MESSAGE_PASSING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_DETECTOR_MESSAGE_PASSING_INL_H
#undef SCMA_DETECTOR_MESSAGE_PASSING_INL_H
#else
#define SCMA_DETECTOR_MESSAGE_PASSING_INL_H
#endif

#include <utility>
#include <vector>

#include "detector/marginals-inl.h"
#include "detector/passes.h"
#include "detector/proof-inl.h"
#include "detector/table-inl.h"

HWY_BEFORE_NAMESPACE();
namespace scma::HWY_NAMESPACE {

// M is the codebook size where it is worth compiling in, and zero otherwise.
template <class R, size_t M>
class MessagePassing {
 public:
  using T = typename R::T;
  using V = typename R::V;

  HWY_NOINLINE MessagePassing(const Graph& graph, const DetectorSettings& settings,
                              const Observation& in)
      : graph_(graph),
        settings_(settings),
        has_prior_(in.prior.width > 0),
        builder_(graph, in, kMessageHeadroomBits),
        marginals_(graph.largest_row_count, graph.users),
        tables_(graph.table_entries),
        peaks_(graph.resources.size()),
        priors_(graph.users * Size()),
        evidence_(graph.users * Stride()),
        messages_(2 * graph.edges.size() * Stride()),
        scratch_(2 * graph.users * Stride()),
        uniform_(Stride()),
        in_(graph.users),
        out_(graph.users) {
    for (size_t m = 0; m < Stride(); ++m) uniform_[m] = R::One();
    for (size_t e = 0; e < graph.edges.size(); ++e) {
      const std::vector<int>& own = graph.edges_of_user[graph.edges[e].user];
      const bool relays = own.size() == 2 && !has_prior_;
      relay_.push_back(relays ? own[0] + own[1] - static_cast<int>(e) : -1);
      sizes_.push_back(graph.edges[e].points.size());
      for (size_t i = 0; kTunedCubes<R> && i < Size() * kMostShared; ++i) {
        shares_.push_back(graph.edges[e].point_of[i / kMostShared] ==
                          static_cast<int>(i % kMostShared));
      }
    }
  }

  // M weights for each user, which the caller fills if there are priors.
  V* priors() { return priors_.get(); }

  // After Run: what the signal says about each of a user's codewords, without its own prior.
  const V* evidence(int user) const { return &evidence_[user * Stride()]; }
  V doubt(int user) const { return evidence(user)[Size()]; }

  // Returns the swing of TableBuilder::Observe.
  V Run(const Batch<T>& batch) {
    const V swing = builder_.template Observe<M>(batch);
    V* current = messages_.get();
    V* next = settings_.serial ? current : current + graph_.edges.size() * Stride();
    const bool starts_uniform = !has_prior_ && !settings_.serial;
    if (!starts_uniform) {
      for (size_t i = 0; i < graph_.edges.size() * Stride(); ++i) current[i] = R::One();
    }
    for (size_t k = 0; k < graph_.resources.size(); ++k) {
      if constexpr (M > 0) {
        if (IsCube(k)) {
          starts_uniform ? StartCube<true>(k, current, next) : StartCube<false>(k, current, next);
          continue;
        }
      }
      peaks_[k] = builder_.Build(k, &tables_[graph_.resources[k].table]);
      Update(k, starts_uniform ? nullptr : current, next);
    }
    for (int done = 1; done < settings_.iterations; ++done) {
      std::swap(current, next);
      // Flooding does not depend on the order, so start with the table that is still in the cache.
      const bool reverse = done % 2 && !settings_.serial;
      const size_t count = graph_.resources.size();
      for (size_t k = 0; k < count; ++k) Update(reverse ? count - 1 - k : k, current, next);
    }
    Conclude(next);
    return swing;
  }

  // After one max-log iteration without priors: the lanes that pass the test of proof-inl.h.
  HWY_NOINLINE auto Proved() {
    V rival = R::Zero(), metric = R::One();
    V* decided = scratch_.get();
    for (int user = 0; user < graph_.users; ++user) {
      Leaders leaders{evidence(user)[0], R::Zero()};
      decided[user] = Splat<T>(0);
      for (size_t m = 1; m < Size(); ++m) {
        decided[user] = hn::IfThenElse(leaders.Add(evidence(user)[m]), Splat<T>(m), decided[user]);
      }
      rival = hn::Max(rival, leaders.second);
    }
    for (const Graph::Resource& resource : graph_.resources) {
      if (resource.degree == 0) continue;
      const V* table = &tables_[resource.table];
      metric = metric + (Entry(resource, decided) - Sum<R>(table, resource.entries));
    }
    return metric > rival + Splat<T>(kProofMarginBits);
  }

 private:
  static constexpr size_t kMostShared = 4;  // The points of the largest small cube.

  HWY_INLINE size_t Size() const { return M ? M : graph_.size; }
  // A message is M weights and then their doubt.
  HWY_INLINE size_t Stride() const { return Size() + 1; }

  // The message along edge e from its user. No `messages` means uniform ones.
  HWY_INLINE const V* FromUser(int e, const V* messages, V* product) const {
    if (!messages) return uniform_.get();
    if (relay_[e] >= 0) return messages + relay_[e] * Stride();
    const int user = graph_.edges[e].user;
    const V* start = has_prior_ ? &priors_[user * Size()] : uniform_.get();
    for (size_t m = 0; m < Size(); ++m) product[m] = start[m];
    product[Size()] = R::One();
    for (int other : graph_.edges_of_user[user]) {
      if (other != e) Absorb(messages + other * Stride(), product);
    }
    return product;
  }

  HWY_INLINE void Absorb(const V* message, V* product) const {
    for (size_t m = 0; m < Size(); ++m) product[m] = R::Times(product[m], message[m]);
    product[Size()] = hn::Max(product[Size()], message[Size()]);
  }

  // Normalises a marginal into a message. `doubt` is that of the marginal.
  HWY_INLINE void Send(const V* marginal, V doubt, V* message) const {
    const V scale = R::Scale(M ? TreeSum < R, M ? M : 1 > (marginal) : Sum<R>(marginal, Size()));
    for (size_t m = 0; m < Size(); ++m) message[m] = R::Rescale(marginal[m], scale);
    message[Size()] = R::Plus(R::Rescale(doubt, scale), R::One());
  }

  HWY_INLINE bool IsCube(size_t k) const { return graph_.resources[k].side == M; }

  template <bool kUniform>
  HWY_NOINLINE void StartCube(size_t k, const V* current, V* next) {
    const Graph::Resource& resource = graph_.resources[k];
    V sums[3][M];
    const V peak = builder_.template BuildCube<M, kUniform>(k, &tables_[resource.table], sums);
    peaks_[k] = peak;
    if constexpr (kUniform) {
      for (int i = 0; i < 3; ++i) Send(sums[i], peak, next + (resource.first_edge + i) * Stride());
    } else {
      UpdateCube(k, current, next);
    }
  }

  HWY_INLINE void Update(size_t k, const V* current, V* next) {
    if constexpr (M > 0) {
      if (IsCube(k)) return UpdateCube(k, current, next);
    }
    if constexpr (kTunedCubes<R>) {
      if (graph_.resources[k].side == 3) return UpdateSmallCube<3>(k, current, next);
      if (M != 4 && graph_.resources[k].side == 4) return UpdateSmallCube<4>(k, current, next);
    }
    if (graph_.resources[k].degree > 0) UpdateAny(k, current, next);
  }

  HWY_NOINLINE void UpdateCube(size_t k, const V* current, V* next) {
    const Graph::Resource& resource = graph_.resources[k];
    const V* in[3];
    for (int i = 0; i < 3; ++i) {
      in[i] = FromUser(resource.first_edge + i, current, &scratch_[i * Stride()]);
    }
    V out[3][M];
    CubeMarginals<R>(&tables_[resource.table], in, out);
    V* messages = next + resource.first_edge * Stride();
    const V peak = peaks_[k];
    Send(out[0], R::Times(hn::Max(in[1][M], in[2][M]), peak), messages);
    Send(out[1], R::Times(hn::Max(in[0][M], in[2][M]), peak), messages + Stride());
    Send(out[2], R::Times(hn::Max(in[0][M], in[1][M]), peak), messages + 2 * Stride());
  }

  // Low projection: three users whose codewords share N points.
  template <size_t N>
  HWY_NOINLINE void UpdateSmallCube(size_t k, const V* current, V* next) {
    const int first = graph_.resources[k].first_edge;
    V registers[M + 1], pooled[3][N], doubts[3], out[3][N];
    V* spare = M ? registers : scratch_.get();
    for (int i = 0; i < 3; ++i) {
      const V* message = FromUser(first + i, current, spare);
      const T* shares = &shares_[(first + i) * Size() * kMostShared];
      for (size_t p = 0; p < N; ++p) pooled[i][p] = R::Zero();
      for (size_t m = 0; m < Size(); ++m, shares += kMostShared) {
        for (size_t p = 0; p < N; ++p)
          pooled[i][p] = R::TimesPlus(message[m], Splat<T>(shares[p]), pooled[i][p]);
      }
      doubts[i] = message[Size()];
    }
    const V* in[] = {pooled[0], pooled[1], pooled[2]};
    CubeMarginals<R>(&tables_[graph_.resources[k].table], in, out);
    for (int i = 0; i < 3; ++i) {
      const int* point_of = graph_.edges[first + i].point_of.data();
      for (size_t m = 0; m < Size(); ++m) spare[m] = out[i][point_of[m]];
      const V doubt = R::Times(hn::Max(doubts[(i + 1) % 3], doubts[(i + 2) % 3]), peaks_[k]);
      Send(spare, doubt, next + (first + i) * Stride());
    }
  }

  HWY_NOINLINE void UpdateAny(size_t k, const V* current, V* next) {
    const Graph::Resource& resource = graph_.resources[k];
    const int first = resource.first_edge;
    // Each edge has two scratch messages. Where codewords share a point, one holds their pooled
    // weights and the other receives the marginal by point.
    for (int i = 0; i < resource.degree; ++i) {
      V* spare = &scratch_[2 * i * Stride()];
      out_[i] = spare + Stride();
      const V* message = FromUser(first + i, current, sizes_[first + i] < Size() ? out_[i] : spare);
      in_[i] = message;
      if (sizes_[first + i] == Size()) continue;
      const int* point_of = graph_.edges[first + i].point_of.data();
      for (size_t p = 0; p < sizes_[first + i]; ++p) spare[p] = R::Zero();
      for (size_t m = 0; m < Size(); ++m) {
        spare[point_of[m]] = R::Plus(spare[point_of[m]], message[m]);
      }
      spare[Size()] = message[Size()];
      in_[i] = spare;
    }
    marginals_.Run(&tables_[resource.table], &sizes_[first], resource.degree, in_.get(),
                   out_.get());
    for (int i = 0; i < resource.degree; ++i) {
      V doubt = R::One();
      for (int other = 0; other < resource.degree; ++other) {
        if (other != i) doubt = hn::Max(doubt, in_[other][Size()]);
      }
      V* message = next + (first + i) * Stride();
      const int* point_of = graph_.edges[first + i].point_of.data();
      for (size_t m = 0; m < Size(); ++m) message[m] = out_[i][point_of[m]];
      Send(message, R::Times(doubt, peaks_[k]), message);
    }
  }

  void Conclude(const V* messages) {
    for (int user = 0; user < graph_.users; ++user) {
      const std::vector<int>& own = graph_.edges_of_user[user];
      V registers[M + 1];
      V* evidence = &evidence_[user * Stride()];
      V* product = M ? registers : evidence;
      for (size_t m = 0; m < Stride(); ++m) product[m] = messages[own[0] * Stride() + m];
      for (size_t i = 1; i < own.size(); ++i) Absorb(messages + own[i] * Stride(), product);
      for (size_t m = 0; M && m < Stride(); ++m) evidence[m] = product[m];
    }
  }

  // The table's entry for each user's codeword number in `codewords`.
  HWY_INLINE V Entry(const Graph::Resource& resource, const V* codewords) const {
    const hn::ScalableTag<int32_t> di;
    auto place = hn::Zero(di);
    for (int e = resource.first_edge; e < resource.first_edge + resource.degree; ++e) {
      const Edge& edge = graph_.edges[e];
      const auto codeword = hn::ConvertTo(di, codewords[edge.user]);
      const auto point =
          sizes_[e] < Size() ? hn::GatherIndex(di, edge.point_of.data(), codeword) : codeword;
      place = place * hn::Set(di, static_cast<int32_t>(sizes_[e])) + point;
    }
    place = place * hn::Set(di, kLanes<T>) + hn::Iota(di, 0);
    return hn::GatherIndex(hn::ScalableTag<T>(),
                           reinterpret_cast<const T*>(&tables_[resource.table]), place);
  }

  const Graph& graph_;
  const DetectorSettings settings_;
  const bool has_prior_;
  TableBuilder<R> builder_;
  Marginals<R> marginals_;
  Buffer<V> tables_, peaks_, priors_, evidence_, messages_, scratch_, uniform_;
  Buffer<const V*> in_;
  Buffer<V*> out_;
  std::vector<int> relay_;  // For a user on two resources with no prior, its other edge; else -1.
  std::vector<size_t> sizes_;
  std::vector<T> shares_;  // By edge, codeword and point: one if the codeword has that point.
};

}  // namespace scma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
