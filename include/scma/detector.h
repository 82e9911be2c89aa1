// Multi-user detection. docs/architecture.md describes the method.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace scma {

// LLRs saturate here. Raising it sends more blocks to the slower, wider arithmetic.
constexpr float kLlrLimit = 32;

// One user on one resource.
struct Edge {
  int resource;
  int user;
  std::vector<std::complex<double>> points;  // The distinct values that the user sends there.
  std::vector<int> point_of;                 // Codeword number -> index into points.
};

// One step of exact detection, on offsets into the workspace:
//   out[batch + row + column] = sum over terms of x[batch + row + term] * y[batch + column + term]
struct Contraction {
  std::vector<int32_t> batch_x, batch_y, batch_out;
  std::vector<int32_t> row_x, row_out;
  std::vector<int32_t> column_y, column_out;
  std::vector<int32_t> term_x, term_y;
};

// The workspace holds, in order: each resource's table (row-major over its edges' points), each
// user's prior, each user's evidence (the result), the constant one, and the steps' own tensors.
struct Plan {
  std::vector<Contraction> steps;
  size_t workspace = 0;
};

struct Graph {
  // Edges are sorted by resource. Throws std::invalid_argument if anything is out of range.
  Graph(int resources, int users, int bits, std::vector<Edge> edges, Plan plain, Plan with_priors);

  struct Resource {
    int first_edge = 0;
    int degree = 0;
    size_t table = 0;  // Offset in the workspace.
    size_t entries = 0;
    int side = 0;  // If it has three users with equally many distinct points, that number.
  };

  int users, bits, size;
  std::vector<Edge> edges;
  std::vector<Resource> resources;
  std::vector<std::vector<int>> edges_of_user;
  size_t table_entries = 0;
  size_t largest_row_count = 1;  // A row is a table's last axis.
  Plan plain, with_priors;       // Empty unless the algorithm is kMap.
};

enum class Algorithm { kSumProduct, kMaxLog, kMap };
enum class Channel { kSsd, kDownlink, kUplink };

struct DetectorSettings {
  Algorithm algorithm;
  int iterations;
  bool serial;         // Each resource uses the messages of those before it in the same iteration.
  bool early_stop;     // A block stops after one iteration if that proves its likeliest word.
  bool rough = false;  // Likelihoods may be 3% off, which is less than a decoder notices.
};

// `width` reals for each block; complex values count as two. A stride of zero repeats one row.
struct Rows {
  const void* data = nullptr;
  size_t width = 0;
  size_t stride = 0;
  bool is_double = false;

  double At(size_t block, size_t column) const {
    const size_t index = block * stride + column;
    return is_double ? static_cast<const double*>(data)[index]
                     : static_cast<const float*>(data)[index];
  }
};

constexpr size_t kMostAntennas = 16;

// With R receive antennas, the samples and gains of a block are those of each antenna in turn.
struct Observation {
  size_t Antennas(const Graph& graph) const { return y.width / (2 * graph.resources.size()); }
  // Throws std::invalid_argument if the rows' widths do not suit the graph.
  void CheckFits(const Graph& graph) const;

  Channel channel;
  size_t blocks;
  Rows y;       // 2RK
  Rows gain;    // kSsd: the RK gains of I. kDownlink: 2RK. kUplink: 2RKJ.
  Rows gain_q;  // kSsd: RK. Otherwise empty.
  Rows n0;      // 1 or K
  Rows prior;   // J log2 M, or empty
  bool extrinsic;
};

struct DetectionCounts {
  void operator+=(const DetectionCounts& more) {
    invalid += more.invalid, repeated += more.repeated;
  }

  size_t invalid = 0;   // Blocks with a NaN or infinite input. Their LLRs are zero.
  size_t repeated = 0;  // Blocks that float could not vouch for, and double detected again.
};

// Writes blocks * J * log2 M LLRs. `merged` may treat points that differ by less than float's
// precision as one; `exact` is the same graph without that, and serves the blocks done in double.
DetectionCounts Detect(const Graph& merged, const Graph& exact, const DetectorSettings& settings,
                       const Observation& observation, float* llr);

}  // namespace scma
