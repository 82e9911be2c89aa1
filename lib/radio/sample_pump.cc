#include "scma/sample_pump.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

namespace scma {
namespace {

// From SoapySDR's Errors.h and Constants.h.
constexpr int kTimeout = -1, kOverflow = -4, kNotSupported = -5, kUnderflow = -7;
constexpr int kEndBurst = 1 << 1;

constexpr int kNiceness = -15;
constexpr long kCallMicroseconds = 100'000;
constexpr double kRetrySeconds = 1e-3;  // A failing driver may return at once.
constexpr double kLeadSeconds = 50e-3;  // Of zeros in an idle driver's queue.
constexpr double kStatusSeconds = 5e-3;
constexpr double kReportDelaySeconds = 20e-3;  // Of an underflow, on its way from the radio.
constexpr double kJitterSeconds = 2e-3;        // Of a radio's start, against our clock.

using Seconds = std::chrono::duration<double>;

double Now() { return Seconds(std::chrono::steady_clock::now().time_since_epoch()).count(); }

}  // namespace

// The driver is called without the lock, on a part of the ring that the other side does not touch.
class SamplePump::Loop {
 public:
  using Lock = std::unique_lock<std::mutex>;

  Loop(const Driver& driver, size_t capacity) : driver(driver), ring(capacity) {}

  void Run() {
#ifdef __linux__  // Only there does this apply to one thread. Most users may not, which is no
                  // fault.
    setpriority(PRIO_PROCESS, 0, kNiceness);
#endif
    Lock lock(mutex);
    driver.read ? Receive(lock) : Transmit(lock);
    ended = true;
    changed.notify_all();
  }

  size_t Held() const { return static_cast<size_t>(in - out); }
  // How many of `count` samples from a position on lie before the ring's end.
  size_t Unwrapped(uint64_t position, size_t count) const {
    return std::min<size_t>(count, ring.size() - position % ring.size());
  }
  Sample* At(uint64_t position) { return &ring[position % ring.size()]; }

  const Driver driver;
  std::vector<Sample> ring;
  std::mutex mutex;
  std::condition_variable changed;
  uint64_t in = 0, out = 0;
  Status status;
  Doubt doubt;
  double answered = Now();
  bool stopping = false, ended = false;
  size_t wanted = 0;  // The samples or the room that the other side is waiting for.

 private:
  // Returns how many samples the call moved.
  template <class Call>
  size_t CallDriver(Lock& lock, size_t count, Call call) {
    lock.unlock();
    const int result = call();
    lock.lock();
    if (result > 0) {
      answered = Now(), status.error = 0;
      return std::min(static_cast<size_t>(result), count);
    }
    if (result == kOverflow || result == kUnderflow) Overrun(out);
    if (result != kTimeout && result != 0) status.error = result;
    if (Now() - answered > kRetrySeconds * 10) changed.wait_for(lock, Seconds(kRetrySeconds));
    return 0;
  }

  void Receive(Lock& lock) {
    while (!stopping) {
      const size_t room = std::min(Unwrapped(in, ring.size() - Held()), driver.mtu);
      if (room == 0) {
        changed.wait_for(lock, Seconds(kRetrySeconds));
        answered = Now();
        continue;
      }
      void* buffer = At(in);
      status.moved = in += CallDriver(lock, room, [&] {
        int flags = 0;
        long long time = 0;
        return driver.read(driver.device, driver.stream, &buffer, room, &flags, &time,
                           kCallMicroseconds);
      });
      if (Held() >= wanted) changed.notify_all();
    }
  }

  // Some drivers send only whole buffers, so zeros follow whenever the ring runs empty.
  void Transmit(Lock& lock) {
    const std::vector<Sample> zeros(driver.mtu);
    const double low = 2 * static_cast<double>(driver.mtu) / driver.rate + kLeadSeconds;
    for (bool paused = true; !stopping; ReadStatus(lock)) {
      if (const size_t count = std::min(Unwrapped(out, Held()), driver.mtu)) {
        status.moved = out += Write(lock, At(out), count);
        paused = false;
        if (ring.size() - Held() >= wanted) changed.notify_all();
      } else if (const double spare = runs_out_ - Now() - low; spare > 0) {
        changed.wait_for(lock, Seconds(std::min(spare, kStatusSeconds)));
        answered = Now();
      } else {
        if (!std::exchange(paused, true)) ++status.pauses, Distrust(out, out);
        Write(lock, zeros.data(), zeros.size());
      }
    }
    Write(lock, zeros.data(), 1, kEndBurst);
  }

  size_t Write(Lock& lock, const void* buffer, size_t count, int flags = 0) {
    const size_t taken = CallDriver(lock, count, [&] {
      return driver.write(driver.device, driver.stream, &buffer, count, &flags, 0,
                          kCallMicroseconds);
    });
    if (taken == 0) return 0;
    // Not every driver reports an underflow, but none can send faster than its rate.
    if (runs_out_ > 0 && answered > runs_out_ + kJitterSeconds) Overrun(out);
    runs_out_ = std::max(runs_out_, answered) + static_cast<double>(taken) / driver.rate;
    status.deepest = std::max(status.deepest, runs_out_ - answered);
    return taken;
  }

  void ReadStatus(Lock& lock) {
    if (!has_status_ || Now() < status_due_) return;
    size_t channels = 0;
    int flags = 0;
    long long time = 0;
    lock.unlock();
    const int result =
        driver.read_status(driver.device, driver.stream, &channels, &flags, &time, 0);
    lock.lock();
    has_status_ = result != kNotSupported;
    if (result == kTimeout) {
      sound_until_ = out, status_due_ = Now() + kStatusSeconds;
    } else if (result != 0 && has_status_) {
      Overrun(sound_until_ - std::min(sound_until_, Samples(kReportDelaySeconds)));
    }
  }

  uint64_t Samples(double seconds) const { return static_cast<uint64_t>(seconds * driver.rate); }

  // The gap may lie a partly filled buffer before `since`, or within the write that is under way.
  void Overrun(uint64_t since) {
    ++status.overruns;
    Distrust(since - std::min<uint64_t>(since, driver.mtu), out + driver.mtu);
  }

  void Distrust(uint64_t from, uint64_t to) {
    doubt = {std::min(doubt.from, from), std::max(doubt.to, to)};
  }

  double runs_out_ = 0;  // When the driver will have sent all that it took, at the earliest.
  double status_due_ = 0;
  uint64_t sound_until_ = 0;
  bool has_status_ = true;
};

SamplePump::SamplePump(const Driver& driver, size_t capacity)
    : loop_(std::make_shared<Loop>(driver, capacity)), thread_([loop = loop_] { loop->Run(); }) {}

SamplePump::~SamplePump() { Stop(1); }

size_t SamplePump::Push(const Sample* samples, size_t count, double seconds) {
  Loop& loop = *loop_;
  Loop::Lock lock(loop.mutex);
  const auto room = [&] { return loop.ring.size() - loop.Held(); };
  loop.wanted = std::min(count, loop.ring.size() / 2);
  loop.changed.wait_for(lock, Seconds(seconds), [&] { return room() >= loop.wanted; });
  count = loop.Unwrapped(loop.in, std::min(count, room()));
  lock.unlock();
  std::copy_n(samples, count, loop.At(loop.in));
  lock.lock();
  loop.in += count, loop.wanted = SIZE_MAX;
  loop.changed.notify_all();
  return count;
}

size_t SamplePump::Pop(Sample* samples, size_t count, double seconds) {
  Loop& loop = *loop_;
  Loop::Lock lock(loop.mutex);
  loop.wanted = count;
  loop.changed.wait_for(lock, Seconds(seconds), [&] { return loop.Held() >= count || loop.ended; });
  count = loop.Unwrapped(loop.out, std::min(count, loop.Held()));
  const Sample* source = loop.At(loop.out);
  lock.unlock();
  std::copy_n(source, count, samples);
  lock.lock();
  loop.out += count, loop.wanted = SIZE_MAX;
  return count;
}

SamplePump::Status SamplePump::status() const {
  const Loop::Lock lock(loop_->mutex);
  Status status = loop_->status;
  status.stalled = Now() - loop_->answered;
  return status;
}

SamplePump::Doubt SamplePump::TakeDoubt() {
  const Loop::Lock lock(loop_->mutex);
  return std::exchange(loop_->doubt, {});
}

bool SamplePump::Stop(double seconds) {
  Loop& loop = *loop_;
  Loop::Lock lock(loop.mutex);
  if (!thread_.joinable()) return loop.ended;
  loop.stopping = true;
  loop.changed.notify_all();
  const bool ended = loop.changed.wait_for(lock, Seconds(seconds), [&] { return loop.ended; });
  lock.unlock();
  ended ? thread_.join() : thread_.detach();
  return ended;
}

}  // namespace scma
