// Moves samples between a radio's driver and a large ring, on a thread of its own. A driver's queue
// can last a millisecond, which is less than Python may wait for its interpreter lock.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <thread>

namespace scma {

class SamplePump {
 public:
  using Sample = std::complex<float>;

  // An active stream, and SoapySDR's C functions for it. A receiver has only `read`.
  struct Driver {
    void *device, *stream;
    int (*read)(void*, void*, void* const*, size_t, int*, long long*, long);
    int (*write)(void*, void*, const void* const*, size_t, int*, long long, long);
    int (*read_status)(void*, void*, size_t*, int*, long long*, long);
    size_t mtu;
    double rate;
  };

  struct Status {
    uint64_t moved = 0;     // Samples that passed between the ring and the driver.
    double stalled = 0;     // Seconds since the driver last took or gave any.
    int error = 0;          // Its last complaint since then, or zero.
    uint64_t overruns = 0;  // Or underruns, on a transmitter.
    // The rest is for transmitters.
    uint64_t pauses = 0;  // How often the ring ran empty, and zeros were sent instead.
    double deepest = 0;   // The most seconds of samples that the driver is known to have held.
  };

  // Samples [from, to) of what was pushed, among which the signal on air may have a gap.
  struct Doubt {
    uint64_t from = UINT64_MAX, to = 0;
  };

  SamplePump(const Driver& driver, size_t capacity);
  ~SamplePump();

  // Each waits at most `seconds` for room or for samples, and returns how many it moved.
  size_t Push(const Sample* samples, size_t count, double seconds);
  size_t Pop(Sample* samples, size_t count, double seconds);

  Status status() const;
  // All doubts since the last call, as one.
  Doubt TakeDoubt();
  // Samples that were received can still be popped. False if a call of the driver does not return;
  // the stream must then not be closed.
  bool Stop(double seconds);

 private:
  class Loop;
  std::shared_ptr<Loop> loop_;  // Shared with the thread, which may outlive this.
  std::thread thread_;
};

}  // namespace scma
