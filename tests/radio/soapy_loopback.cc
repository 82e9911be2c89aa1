// A SoapySDR device for tests. Its transmitter appends to the file `path`; its receiver reads that
// file, and then silence. Every tuning goes to `path`.log.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace {

using Sample = std::complex<float>;

class Loopback : public SoapySDR::Device {
 public:
  explicit Loopback(const std::string& path) : path_(path) {}

  size_t getNumChannels(int) const override { return 1; }
  std::vector<std::string> listAntennas(int, size_t) const override { return {"TX", "RX"}; }
  SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 2e7}}; }
  void setSampleRate(int, size_t, double rate) override { Log("rate", rate); }
  void setGain(int, size_t, double gain) override { Log("gain", gain); }
  void setFrequency(int, size_t, double frequency, const SoapySDR::Kwargs&) override {
    Log("frequency", frequency);
  }

  SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                const SoapySDR::Kwargs&) override {
    file_.open(path_,
               std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::app : std::ios::in));
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }

  int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                  long) override {
    file_.write(static_cast<const char*>(buffers[0]), count * sizeof(Sample)).flush();
    std::this_thread::sleep_for(std::chrono::microseconds(count / 4));
    return static_cast<int>(count);
  }

  int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                 long) override {
    count = std::min<size_t>(count, 10000);
    std::fill_n(static_cast<Sample*>(buffers[0]), count, Sample{});
    file_.read(static_cast<char*>(buffers[0]), count * sizeof(Sample));
    std::this_thread::sleep_for(std::chrono::microseconds(count / 4));
    return static_cast<int>(count);
  }

 private:
  void Log(const char* name, double value) const {
    std::ofstream(path_ + ".log", std::ios::app) << name << ' ' << value << '\n';
  }

  std::string path_;
  std::fstream file_;
};

SoapySDR::KwargsList Find(const SoapySDR::Kwargs& arguments) {
  return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device* Make(const SoapySDR::Kwargs& arguments) {
  return new Loopback(arguments.at("path"));
}

const SoapySDR::Registry kRegistration("scmaloop", &Find, &Make, SOAPY_SDR_ABI_VERSION);

}  // namespace
