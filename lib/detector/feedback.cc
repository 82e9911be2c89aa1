#include "scma/feedback.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "detector/subset.h"

namespace scma {
namespace {

// A known user keeps its edges, with the one point zero.
Graph WithoutKnown(const Graph& graph, const bool* known) {
  std::vector<Edge> edges = graph.edges;
  for (Edge& edge : edges) {
    if (!known[edge.user]) continue;
    edge.points.assign(1, 0);
    std::fill(edge.point_of.begin(), edge.point_of.end(), 0);
  }
  return {
      static_cast<int>(graph.resources.size()), graph.users, graph.bits, std::move(edges), {}, {}};
}

// Costs are in entries of a whole table. Uneven tables have no unrolled code, and the subtraction
// and the messages cost the same whoever is known. A rough table costs half.
bool Pays(const Graph& graph, const bool* known, bool rough) {
  double cost = 5.5 * graph.edges.size() * graph.size;
  for (const Graph::Resource& resource : graph.resources) {
    double entries = 1.4;
    for (int e = resource.first_edge; e < resource.first_edge + resource.degree; ++e) {
      if (!known[graph.edges[e].user]) entries *= graph.edges[e].points.size();
    }
    cost += entries;
  }
  return cost * (rough ? 2 : 1) < graph.table_entries;
}

void Subtract(const Graph& graph, const Observation in, int user, double* y) {
  const size_t resources = graph.resources.size(), places = in.y.width / 2, bits = graph.bits;
  const bool ssd = in.channel == Channel::kSsd, uplink = in.channel == Channel::kUplink;
  for (size_t block = 0; block < in.blocks; ++block, y += in.y.width) {
    size_t label = 0;
    for (size_t b = 0; b < bits; ++b) label = 2 * label + (in.prior.At(block, user * bits + b) < 0);
    for (int e : graph.edges_of_user[user]) {
      const Edge& edge = graph.edges[e];
      const std::complex<double> x = edge.points[edge.point_of[label]];
      for (size_t place = edge.resource; place < places; place += resources) {
        const size_t link = uplink ? place * graph.users + user : place;
        const double i = in.gain.At(block, ssd ? link : 2 * link);
        const double q = ssd ? in.gain_q.At(block, link) : in.gain.At(block, 2 * link + 1);
        y[2 * place] -= ssd ? i * x.real() : i * x.real() - q * x.imag();
        y[2 * place + 1] -= ssd ? q * x.imag() : i * x.imag() + q * x.real();
      }
    }
  }
}

template <class T>
std::vector<T> Copy(const Rows rows, size_t blocks) {
  std::vector<T> copy(blocks * rows.width);
  for (size_t block = 0; block < blocks; ++block) {
    for (size_t i = 0; i < rows.width; ++i) {
      copy[block * rows.width + i] = static_cast<T>(rows.At(block, i));
    }
  }
  return copy;
}

DetectionCounts DetectWithout(const Graph& merged, const Graph& exact, DetectorSettings settings,
                              Observation in, const bool* known, float* llr) {
  std::vector<double> y = Copy<double>(in.y, in.blocks);
  std::vector<float> prior = Copy<float>(in.prior, in.blocks);
  for (int user = 0; user < exact.users; ++user) {
    if (!known[user]) continue;
    Subtract(exact, in, user, y.data());
    // A certain prior would shrink this user's uniform messages, and so raise their doubt.
    for (int b = 0; b < exact.bits; ++b) {
      for (size_t i = user * exact.bits + b; i < prior.size(); i += in.prior.width) prior[i] = 0;
    }
  }
  in.y = {y.data(), in.y.width, in.y.width, true};
  in.prior = {prior.data(), in.prior.width, in.prior.width};
  // A lone user's messages never change.
  if (std::count(known, known + exact.users, false) == 1) settings.iterations = 1;
  return Detect(WithoutKnown(merged, known), WithoutKnown(exact, known), settings, in, llr);
}

// Finds the blocks of a frame that have a wanted LLR of less than some size.
class UnsureBlocks {
 public:
  UnsureBlocks(size_t blocks, size_t width)
      : blocks_(blocks), width_(width), small_(blocks * width + kPiece), wanted_(width + kPiece) {}

  // Appends their numbers, counted from `first`.
  void List(const float* llr, float sure, const bool* known, size_t bits, size_t first,
            std::vector<size_t>& list) {
    const size_t blocks = blocks_, width = width_;
    uint8_t* __restrict small = small_.data();
    for (size_t i = 0; i < blocks * width; ++i) small[i] = std::abs(llr[i]) < sure;
    for (size_t i = 0; i < width; ++i) wanted_[i] = !known[i / bits];
    size_t count = list.size();
    list.resize(count + blocks);
    for (size_t block = 0; block < blocks; ++block, small += width) {
      uint64_t any = 0;
      for (size_t i = 0; i < width; i += kPiece) any |= Piece(small + i) & Piece(&wanted_[i]);
      list[count] = first + block;
      count += any != 0;
    }
    list.resize(count);
  }

 private:
  static constexpr size_t kPiece = sizeof(uint64_t);

  static uint64_t Piece(const uint8_t* flags) {
    uint64_t piece;
    std::memcpy(&piece, flags, kPiece);
    return piece;
  }

  const size_t blocks_, width_;
  std::vector<uint8_t> small_, wanted_;  // A flag for each LLR, and zeros after them.
};

}  // namespace

DetectionCounts DetectAgain(const Graph& merged, const Graph& exact,
                            const DetectorSettings& settings, const Observation& in,
                            const bool* known, size_t frames, float sure, float* llr) {
  in.CheckFits(exact);
  if (frames == 0 || in.blocks % frames || in.prior.width == 0) {
    throw std::invalid_argument("known users need whole frames, and priors");
  }
  constexpr size_t kEnoughBlocks = 1024;  // To hide the cost of setting up a pass.
  const size_t length = in.blocks / frames, users = exact.users;
  DetectionCounts counts;
  Subset subset(in, in.prior.width);
  const auto renew = [&](std::vector<size_t>& blocks, const bool* subtracted) {
    if (blocks.empty()) return;
    const Observation& part = subset.Take(blocks.data(), blocks.size());
    counts += subtracted ? DetectWithout(merged, exact, settings, part, subtracted, subset.llr())
                         : Detect(merged, exact, settings, part, subset.llr());
    subset.Return(llr);
    blocks.clear();
  };
  std::vector<size_t> waiting, own;
  UnsureBlocks unsure(length, in.prior.width);
  for (size_t first = 0; first < in.blocks; first += length, known += users) {
    if (std::count(known, known + users, false) == 0) continue;
    // The plans of exact detection are those of the whole graph.
    const bool subtracts =
        settings.algorithm != Algorithm::kMap && Pays(merged, known, settings.rough);
    unsure.List(llr + first * in.prior.width, sure, known, exact.bits, first,
                subtracts ? own : waiting);
    renew(own, known);
    if (waiting.size() >= kEnoughBlocks) renew(waiting, nullptr);
  }
  renew(waiting, nullptr);
  return counts;
}

}  // namespace scma
