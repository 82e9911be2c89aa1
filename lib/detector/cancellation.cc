#include "scma/cancellation.h"

#include <algorithm>
#include <stdexcept>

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
// and the messages cost the same whoever is known.
bool Pays(const Graph& graph, const bool* known) {
  double cost = 5.5 * graph.edges.size() * graph.size;
  for (const Graph::Resource& resource : graph.resources) {
    double entries = 1.4;
    for (int e = resource.first_edge; e < resource.first_edge + resource.degree; ++e) {
      if (!known[graph.edges[e].user]) entries *= graph.edges[e].points.size();
    }
    cost += entries;
  }
  return cost < graph.table_entries;
}

Observation Part(Observation in, size_t first, size_t blocks) {
  in.blocks = blocks;
  for (Rows* rows : {&in.y, &in.gain, &in.gain_q, &in.n0, &in.prior}) {
    const size_t size = rows->is_double ? sizeof(double) : sizeof(float);
    rows->data = static_cast<const char*>(rows->data) + first * rows->stride * size;
  }
  return in;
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

}  // namespace

DetectionCounts DetectAmidKnown(const Graph& merged, const Graph& exact,
                                const DetectorSettings& settings, const Observation& in,
                                const bool* known, size_t frames, float* llr) {
  // Detecting no blocks checks the rows' widths.
  DetectionCounts counts = Detect(merged, exact, settings, Part(in, 0, 0), llr);
  if (frames == 0 || in.blocks % frames || in.prior.width == 0) {
    throw std::invalid_argument("known users need whole frames, and priors");
  }
  const size_t length = in.blocks / frames, users = exact.users;
  const auto cancels = [&](size_t frame) {
    // The plans of exact detection are those of the whole graph.
    return settings.algorithm != Algorithm::kMap && Pays(merged, known + frame * users);
  };
  for (size_t first = 0, end = 1; first < frames; first = end++) {
    const bool alone = cancels(first);
    while (!alone && end < frames && !cancels(end)) ++end;
    const Observation part = Part(in, first * length, (end - first) * length);
    float* out = llr + first * length * users * exact.bits;
    const DetectionCounts more =
        alone ? DetectWithout(merged, exact, settings, part, known + first * users, out)
              : Detect(merged, exact, settings, part, out);
    counts.invalid += more.invalid;
    counts.repeated += more.repeated;
  }
  return counts;
}

}  // namespace scma
