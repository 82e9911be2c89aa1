// Frames go round between the detector and the decoder in small groups, each at its own pace. So
// their LLRs stay in the cache, and the decoder's lanes are busy until the last group ends.
#include "scma/bicm.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "scma/feedback.h"

namespace scma {
namespace {

// Enough blocks to hide the cost of setting up a detector, and enough words under way to fill 32
// lanes when most of them have decoded.
constexpr size_t kGroupBlocks = 2048, kWordsUnderWay = 144;

// A bit with an LLR of this size is seldom wrong, and a decoder gains little from a better one.
constexpr float kSure = 4;

class Receiver final : public LdpcQueue {
 public:
  Receiver(const CodedLink& link, const Observation& in, const CodedResult& result)
      : link_(link),
        in_(in),
        result_(result),
        users_(link.exact.users),
        width_(users_ * link.exact.bits),
        length_(link.blocks * width_),
        frames_(in.blocks / link.blocks),
        group_frames_(std::max<size_t>(kGroupBlocks / link.blocks, 1)),
        groups_(1 + (kWordsUnderWay - 1) / (group_frames_ * users_)) {
    std::fill_n(result.success, frames_ * users_, false);
    std::fill_n(result.outer_iterations, frames_, 0);
  }

  bool Next(LdpcFrame& word) override {
    for (Group& group : groups_) {
      while (words_.empty() && group.undecoded == 0 && Advance(group)) continue;
    }
    if (words_.empty()) return false;
    word = words_.front();
    words_.pop_front();
    return true;
  }

  void Finish(const LdpcFrame& word, bool success, int) override {
    Group& group = groups_[word.number % groups_.size()];
    const size_t number = word.number / groups_.size();
    --group.undecoded;
    if (group.iterates) {
      result_.success[number] = success;
    } else if (success) {
      KeepLikelier(group, number, word);
    }
  }

  DetectionCounts counts;

 private:
  struct Group {
    bool iterates = false;  // Otherwise it is in its last pass, or done.
    size_t first = 0, frames = 0;
    int passes = 0;
    size_t undecoded = 0;  // Its words in the queue or in the decoder.
    std::vector<float> llr, prior;
    std::vector<uint8_t> rivals;
  };

  // Whether this pass, counted from 1, keeps sure LLRs and gives up hopeless words. The last two
  // do neither: a frame that needs them is often held back by a few LLRs that are sure and wrong.
  bool Hurries(int pass) const { return pass + 2 <= link_.outer_iterations; }

  // Takes the group's next step. Returns false if there is nothing left for it to do.
  bool Advance(Group& group) {
    if (!group.iterates) return Admit(group);
    const bool* known = result_.success + group.first * users_;
    const bool* end = known + group.frames * users_;
    if (group.passes < link_.outer_iterations && std::find(known, end, false) != end) {
      const float sure = Hurries(group.passes + 1) ? kSure : INFINITY;
      counts += DetectAgain(link_.merged, link_.exact, link_.detector, Seen(group, true), known,
                            group.frames, sure, group.llr.data());
      QueueUndecoded(group);
    } else {
      group.iterates = false;
      if (link_.outer_iterations > 1) QueueDoubted(group);
    }
    return true;
  }

  bool Admit(Group& group) {
    if (admitted_ == frames_) return false;
    group.iterates = true;
    group.first = admitted_;
    group.frames = std::min(group_frames_, frames_ - admitted_);
    group.passes = 0;
    admitted_ += group.frames;
    group.llr.resize(group.frames * length_);
    group.prior.resize(group.llr.size(), kLlrLimit);  // The padding's are never written.
    group.rivals.resize(group.frames * users_ * link_.code.k);
    counts +=
        Detect(link_.merged, link_.exact, link_.detector, Seen(group, false), group.llr.data());
    QueueUndecoded(group);
    return true;
  }

  Observation Seen(const Group& group, bool with_priors) const {
    Observation in = in_;
    in.blocks = group.frames * link_.blocks;
    for (Rows* rows : {&in.y, &in.gain, &in.gain_q, &in.n0}) {
      const size_t row = rows->stride * (rows->is_double ? sizeof(double) : sizeof(float));
      rows->data = static_cast<const char*>(rows->data) + group.first * link_.blocks * row;
    }
    in.prior = with_priors ? Rows{group.prior.data(), width_, width_} : Rows{};
    in.extrinsic = true;
    return in;
  }

  // Words are numbered through all frames, user by user.
  LdpcFrame& Queue(Group& group, size_t number, uint8_t* bits) {
    ++group.undecoded;
    return words_.emplace_back(LdpcFrame{number * groups_.size() + (&group - groups_.data()),
                                         &group.llr[Start(group, number)], bits, nullptr,
                                         link_.places + number % users_ * link_.code.sent.size()});
  }

  size_t Start(const Group& group, size_t number) const {
    return (number / users_ - group.first) * length_;
  }

  void QueueUndecoded(Group& group) {
    ++group.passes;
    for (size_t n = group.first * users_; n < (group.first + group.frames) * users_; ++n) {
      if (result_.success[n]) continue;
      result_.outer_iterations[n / users_] = group.passes;
      LdpcFrame& word = Queue(group, n, result_.bits + n * link_.code.k);
      if (link_.outer_iterations > 1) word.extrinsic = &group.prior[Start(group, n)];
      word.gives_up = Hurries(group.passes);
    }
  }

  // In frames where every user has decoded, the words that the samples speak against.
  void QueueDoubted(Group& group) {
    bool detected = false;
    for (size_t frame = 0; frame < group.frames; ++frame) {
      const size_t first = (group.first + frame) * users_;
      if (std::count(result_.success + first, result_.success + first + users_, false)) continue;
      if (!detected) DetectFlips(link_.exact, Seen(group, true), group.llr.data());
      detected = true;
      const std::vector<bool> doubted =
          Doubted(&group.llr[frame * length_], &group.prior[frame * length_]);
      for (size_t user = 0; user < users_; ++user) {
        uint8_t* rival = &group.rivals[(frame * users_ + user) * link_.code.k];
        if (doubted[user]) Queue(group, first + user, rival);
      }
    }
  }

  std::vector<bool> Doubted(const float* flips, const float* certain) const {
    constexpr size_t kRun = 256;  // Doubts are rare, so runs without any are skipped whole.
    // A wrong codeword has several wrong bits, and the samples nearly always speak against one of
    // them by more than this. A right one of n bits seldom has such a bit.
    const float limit = (1.5f - std::log(static_cast<float>(link_.encoder.n()))) * kLlrLimit;
    const auto against = [=](size_t i) { return flips[i] * certain[i] < limit; };
    std::vector<bool> doubted(users_);
    for (size_t start = 0; start < length_; start += kRun) {
      const size_t end = std::min(start + kRun, length_);
      int any = 0;
      for (size_t i = start; i < end; ++i) any |= against(i);
      for (size_t i = start; any && i < end; ++i) {
        if (against(i)) doubted[i % width_ / link_.exact.bits] = true;
      }
    }
    return doubted;
  }

  void KeepLikelier(const Group& group, size_t number, const LdpcFrame& rival) const {
    const size_t k = link_.code.k;
    uint8_t* held = result_.bits + number * k;
    if (std::equal(held, held + k, rival.bits)) return;
    std::vector<uint8_t> codeword(link_.encoder.n());
    link_.encoder.Encode(rival.bits, 1, codeword.data());
    const float* certain = &group.prior[Start(group, number)];
    float gain = 0;
    for (size_t i = 0; i < codeword.size(); ++i) {
      gain += ((certain[rival.places[i]] < 0) - codeword[i]) * rival.llr[rival.places[i]];
    }
    if (gain > 0) std::copy_n(rival.bits, k, held);
  }

  const CodedLink& link_;
  const Observation& in_;
  const CodedResult& result_;
  const size_t users_, width_, length_;  // The LLRs of a block, and of a frame.
  const size_t frames_, group_frames_;
  std::vector<Group> groups_;
  std::deque<LdpcFrame> words_;
  size_t admitted_ = 0;
};

}  // namespace

DetectionCounts DecodeFrames(const CodedLink& link, const Observation& in,
                             const CodedResult& result) {
  Receiver receiver(link, in, result);
  DecodeLdpc(link.code, link.decoder, receiver);
  return receiver.counts;
}

}  // namespace scma
