// Encoding of quasi-cyclic LDPC codes, and layered decoding of any LDPC code.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace scma {

// A frame is a row of blocks of `lifting` bits. The information bits come first, and the rest start
// as zero.
class LdpcEncoder {
 public:
  // Sets a block to the XOR of others, each rotated so that bit i comes from bit i + shift.
  struct Step {
    size_t target;
    std::vector<std::pair<size_t, size_t>> blocks_and_shifts;
  };

  // `sent` lists the positions in the frame that are transmitted.
  LdpcEncoder(size_t k, size_t lifting, size_t blocks, std::vector<Step> steps,
              const std::vector<uint32_t>& sent);

  size_t k() const { return k_; }
  size_t n() const { return n_; }
  void Encode(const uint8_t* information, size_t frames, uint8_t* codewords) const;

 private:
  struct Run {
    size_t start, length;
  };

  // Turns a row of information into the row that is sent. `frame` is the working copy.
  void EncodePacked(uint8_t* row, uint8_t* frame) const;

  size_t k_, n_, lifting_, blocks_, stride_;
  std::vector<Step> steps_;
  std::vector<Run> sent_;  // In the working copy.
};

// The first k variables are the information bits. Checks are updated in their order here.
struct LdpcGraph {
  static constexpr size_t kLargestDegree = 19;          // Of a check; that of NR's base graph 1.
  static constexpr size_t kLargestVariableDegree = 30;  // Likewise.

  LdpcGraph(size_t k, size_t variables, std::vector<uint32_t> degrees, std::vector<uint32_t> edges,
            std::vector<uint32_t> sent);

  size_t k, variables;
  std::vector<uint32_t> degrees;  // Of each check.
  std::vector<uint32_t> edges;    // The checks' variables, one check after another.
  std::vector<uint32_t> sent;     // The variable of each transmitted bit; repeats are allowed.
  bool repeats = false;
};

// Sum-product is exact, in float. The others work in 16 bits; check_rules-inl.h has them.
enum class CheckRule { kSumProduct, kMinStar, kMinSum };

struct LdpcSettings {
  int iterations;
  CheckRule rule;
  bool early_stop;  // A frame ends with the first iteration that satisfies its checks.

  // For iterative detection and decoding.
  float certain;  // If not zero, a success gives its codeword as extrinsic LLRs of this size.
  float damping;  // The factor on the other extrinsic LLRs.
  int period;     // Frames end only after a multiple of so many iterations, or after the last.
};

struct LdpcFrame {
  size_t number;                    // The queue's own.
  const float* llr;                 // n, without NaN.
  uint8_t* bits;                    // k
  float* extrinsic;                 // n, or null.
  const int32_t* places = nullptr;  // If given, bit i is at places[i] of `llr` and `extrinsic`.
  bool gives_up = false;            // It also ends once its checks are too far from holding.
};

// Where a decoder gets its frames. It has several under way, which may end in any order.
class LdpcQueue {
 public:
  // False if none is ready. Decoding ends once that is so with none under way.
  virtual bool Next(LdpcFrame& frame) = 0;
  // `success`: every check holds, and no information bit is a tie.
  virtual void Finish(const LdpcFrame& frame, bool success, int iterations) = 0;

 protected:
  ~LdpcQueue() = default;
};

// A frame's result does not depend on the frames around it.
void DecodeLdpc(const LdpcGraph& graph, const LdpcSettings& settings, LdpcQueue& queue);

}  // namespace scma
