// A radio's two streams, in real time. The air is a file of cf32 samples.
#pragma once

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <chrono>
#include <complex>
#include <deque>
#include <fstream>
#include <thread>
#include <utility>

#include "models.h"

namespace imitation {

using Sample = std::complex<float>;
using Seconds = std::chrono::duration<double>;

inline double Now() { return Seconds(std::chrono::steady_clock::now().time_since_epoch()).count(); }
inline void Sleep(double seconds) { std::this_thread::sleep_for(Seconds(seconds)); }

// Sends one packet of its queue in each packet's time, or zeros if it has no whole one. What has
// not reached the antenna when it is destroyed is lost.
class Transmitter {
 public:
  Transmitter(const Queue& model, double rate, const std::string& air, bool works)
      : model_(model), period_(model.packet / rate), air_(air), works_(works) {
    on_the_way_.resize(model.on_the_way);
    if (model.free_running) due_ = Now();
  }
  ~Transmitter() {
    Advance();
    air_.write(std::string(sizeof(Sample), 0).data(), sizeof(Sample));  // Ends the last hole.
  }

  int Write(const Sample* samples, size_t count, int flags, double timeout) {
    const double deadline = Now() + timeout;
    for (Advance(); queue_.size() >= model_.packets; Advance()) {
      if (Now() >= deadline) return SOAPY_SDR_TIMEOUT;
      Sleep(std::min(due_, deadline) - Now());
    }
    count = std::min(count, model_.packet - filled_);
    if (works_ && std::any_of(samples, samples + count, [](Sample s) { return s != 0.f; })) {
      filling_.resize(model_.packet);
      std::copy_n(samples, count, &filling_[filled_]);
    }
    filled_ += count;
    if (filled_ == model_.packet || (model_.ends_bursts && (flags & SOAPY_SDR_END_BURST))) {
      queue_.push_back(std::exchange(filling_, {})), filled_ = 0;
      if (due_ == 0) due_ = Now() + period_;
    }
    return static_cast<int>(count);
  }

  int Status() {
    if (!model_.has_status) return SOAPY_SDR_NOT_SUPPORTED;
    Advance();
    return std::exchange(ran_dry_, false) ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
  }

  void Die() { Advance(), due_ = 1e300; }

 private:
  using Packet = std::vector<Sample>;  // Empty if it is all zeros, which become a hole in the file.

  void Advance() {
    for (const double now = Now(); due_ > 0 && due_ <= now; due_ += period_) {
      const Packet& sent = on_the_way_.front();
      air_.write(reinterpret_cast<const char*>(sent.data()), sent.size() * sizeof(Sample));
      if (sent.empty()) air_.seekp(model_.packet * sizeof(Sample), std::ios::cur);
      on_the_way_.pop_front();
      if (queue_.empty()) ran_dry_ = true, queue_.emplace_back();
      on_the_way_.push_back(std::move(queue_.front()));
      queue_.pop_front();
    }
  }

  const Queue model_;
  const double period_;
  std::ofstream air_;
  const bool works_;
  Packet filling_;
  size_t filled_ = 0;
  std::deque<Packet> queue_, on_the_way_;
  double due_ = 0;
  bool ran_dry_ = false;
};

// Gives the air's samples a packet at a time, and silence after them. A read ends with its packet.
class Receiver {
 public:
  Receiver(size_t packet, double rate, const std::string& air, bool works)
      : packet_(packet), rate_(rate), air_(works ? air : "") {}

  int Read(Sample* samples, size_t count, double timeout) {
    if (const double late = (Now() - start_) * rate_ - position_; late > kHeld) {
      air_.ignore(static_cast<std::streamsize>(late) * sizeof(Sample)), air_.clear();
      position_ += static_cast<size_t>(late);
      return SOAPY_SDR_OVERFLOW;
    }
    const size_t left = packet_ - position_ % packet_;
    const double wait = start_ + (position_ + left) / rate_ - Now();
    Sleep(std::min(wait, timeout));
    if (wait > timeout) return SOAPY_SDR_TIMEOUT;
    count = std::min(count, left);
    std::fill_n(samples, count, Sample{});
    air_.read(reinterpret_cast<char*>(samples), count * sizeof(Sample));
    position_ += count;
    return static_cast<int>(count);
  }

 private:
  static constexpr double kHeld = 15 * 131072;  // By an RTL-SDR's or a HackRF's driver.

  const size_t packet_;
  const double rate_, start_ = Now();
  std::ifstream air_;
  size_t position_ = 0;
};

}  // namespace imitation
