// SoapySDR drivers that imitate real radios: `driver=imitated_hackrf,air=FILE`, and so on. The
// names are not the real ones, so that no test can reach a real transmitter.
//
// When a stream starts, the radio's real settings go to FILE.log. One that it could not take, or no
// antenna, leaves it deaf and mute. `fault=KIND,after=SECONDS` makes it fail:
//   setup, activate   the stream cannot be started
//   silent, errors    calls time out, or return an error at once
//   hang              a call never returns
//   stall, stalls     one call takes 1.2 s, or every tenth takes 50 ms, as on a busy computer
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <memory>
#include <optional>

#include "streams.h"

namespace imitation {
namespace {

struct Value {
  double real, shown = real;

  void Set(const Setting& setting, double wanted) {
    double nearest = 1e300;
    for (const auto& range : setting.real) {
      const double candidate = std::clamp(wanted, range.minimum(), range.maximum());
      if (std::abs(candidate - wanted) < std::abs(nearest - wanted)) nearest = candidate;
    }
    if (nearest == wanted || setting.refusal == Refusal::kNearest) {
      real = shown = nearest;
    } else if (setting.refusal == Refusal::kThrows) {
      throw std::runtime_error("the setting failed");
    } else if (setting.refusal != Refusal::kIgnores) {
      if (setting.refusal == Refusal::kLogs) SoapySDR::log(SOAPY_SDR_ERROR, "tuning failed");
      shown = wanted;
    }
  }
};

class Radio : public SoapySDR::Device {
 public:
  Radio(const Model& model, SoapySDR::Kwargs arguments)
      : model_(model),
        air_(arguments["air"]),
        fault_(arguments["fault"]),
        after_(std::atof(arguments["after"].c_str())),
        agc_(model.agc == Agc::kOn || model.agc == Agc::kOnUnseen) {}

  std::string getDriverKey() const override { return model_.key; }
  size_t getNumChannels(int way) const override { return !Of(way).antennas.empty(); }

  std::vector<std::string> listAntennas(int way, size_t) const override { return Of(way).antennas; }
  void setAntenna(int way, size_t, const std::string& name) override {
    const auto& names = Of(way).antennas;
    if (!std::count(names.begin(), names.end(), name)) throw std::runtime_error("no such antenna");
    antenna_ = name;
  }
  std::string getAntenna(int way, size_t) const override {
    return antenna_.value_or(Of(way).antennas.at(Of(way).first_antenna));
  }

  bool hasGainMode(int way, size_t) const override {
    return way == SOAPY_SDR_RX && model_.agc != Agc::kNone;
  }
  bool getGainMode(int, size_t) const override { return agc_ && model_.agc != Agc::kOnUnseen; }
  void setGainMode(int, size_t, bool on) override {
    agc_ = on;
    if (model_.agc == Agc::kOnUnseen) gain_ = 0;
  }
  SoapySDR::Range getGainRange(int way, size_t) const override { return Of(way).gain; }
  void setGain(int way, size_t, double gain) override {
    gain_ = std::clamp(gain, Of(way).gain.minimum(), Of(way).gain.maximum());
  }

  SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return model_.rate.offered; }
  double getSampleRate(int, size_t) const override { return rate_.shown; }
  void setSampleRate(int, size_t, double rate) override {
    if (model_.driver == "uhd") {
      double clock = std::min(rate, 61.44e6);
      for (int n = 0; n < 8 && 2 * clock <= 61.44e6; ++n) clock *= 2;
      model_.rate = Honest(Fractions(std::max(clock, 16e6)), Refusal::kNearest);
    }
    rate_.Set(model_.rate, rate);
  }

  SoapySDR::RangeList getFrequencyRange(int, size_t) const override {
    return model_.frequency.offered;
  }
  double getFrequency(int, size_t) const override { return frequency_.shown; }
  void setFrequency(int, size_t, double frequency, const SoapySDR::Kwargs&) override {
    frequency_.Set(model_.frequency, frequency);
  }

  SoapySDR::Stream* setupStream(int way, const std::string& format, const std::vector<size_t>&,
                                const SoapySDR::Kwargs&) override {
    if (fault_ == "setup" || format != "CF32" || !getNumChannels(way)) {
      throw std::runtime_error("the device is busy");
    }
    way_ = way;
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }
  size_t getStreamMTU(SoapySDR::Stream*) const override {
    return way_ == SOAPY_SDR_TX ? model_.queue.packet : model_.rx_packet;
  }

  int activateStream(SoapySDR::Stream*, int, long long, size_t) override {
    if (fault_ == "activate") return SOAPY_SDR_STREAM_ERROR;
    const std::string antenna = getAntenna(way_, 0);
    std::ofstream(air_ + ".log") << std::fixed << "rate=" << rate_.real
                                 << " frequency=" << frequency_.real << " gain=" << gain_
                                 << " agc=" << (agc_ && way_ == SOAPY_SDR_RX)
                                 << " antenna=" << antenna;
    const bool works =
        antenna != "NONE" && rate_.real == rate_.shown && frequency_.real == frequency_.shown;
    if (way_ == SOAPY_SDR_TX) {
      transmitter_.emplace(model_.queue, rate_.real, air_, works);
    } else {
      receiver_.emplace(model_.rx_packet, rate_.real, air_, works);
    }
    fails_at_ = Now() + after_;
    return 0;
  }
  int deactivateStream(SoapySDR::Stream*, int, long long) override {
    transmitter_.reset(), receiver_.reset();
    return 0;
  }

  int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                 long timeout) override {
    if (const int error = Fail(timeout * 1e-6)) return error;
    return receiver_.value().Read(static_cast<Sample*>(buffers[0]), count, timeout * 1e-6);
  }
  int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int& flags,
                  long long, long timeout) override {
    if (const int error = Fail(timeout * 1e-6)) return error;
    const auto* samples = static_cast<const Sample*>(buffers[0]);
    return transmitter_.value().Write(samples, count, flags, timeout * 1e-6);
  }
  int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long) override {
    return transmitter_ ? transmitter_->Status() : SOAPY_SDR_NOT_SUPPORTED;
  }

 private:
  const Side& Of(int way) const { return way == SOAPY_SDR_TX ? model_.tx : model_.rx; }

  int Fail(double timeout) {
    if (fault_.empty() || Now() < fails_at_) return 0;
    if (fault_ == "stall") Sleep(1.2), fault_.clear();
    if (fault_ == "stalls" && ++calls_ % 10 == 0) Sleep(0.05);
    if (fault_ == "hang") Sleep(1e6);
    if (fault_ == "errors") return SOAPY_SDR_STREAM_ERROR;
    if (fault_ != "silent") return 0;
    // A transmitter's queue still fills.
    if (transmitter_) return transmitter_->Die(), 0;
    return Sleep(timeout), SOAPY_SDR_TIMEOUT;
  }

  Model model_;
  std::string air_, fault_;
  double after_, fails_at_ = 0, gain_ = 0;
  bool agc_;
  int way_ = 0, calls_ = 0;
  Value rate_{2.5e6}, frequency_{100e6};
  std::optional<std::string> antenna_;
  std::optional<Transmitter> transmitter_;
  std::optional<Receiver> receiver_;
};

template <size_t kModel>
struct Driver {
  static SoapySDR::KwargsList Find(const SoapySDR::Kwargs& arguments) {
    SoapySDR::Kwargs found = arguments;
    found["label"] = "Imitated " + Models()[kModel].key;
    return {found};
  }
  static SoapySDR::Device* Make(const SoapySDR::Kwargs& arguments) {
    return new Radio(Models()[kModel], arguments);
  }
  const SoapySDR::Registry entry{"imitated_" + Models()[kModel].driver, &Find, &Make,
                                 SOAPY_SDR_ABI_VERSION};
};

const std::tuple<Driver<0>, Driver<1>, Driver<2>, Driver<3>, Driver<4>, Driver<5>, Driver<6>> kAll;

}  // namespace
}  // namespace imitation
