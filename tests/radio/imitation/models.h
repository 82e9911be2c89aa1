// The limits and habits of seven radios, as read from the source of their SoapySDR drivers.
#pragma once

#include <SoapySDR/Types.hpp>
#include <string>
#include <vector>

namespace imitation {

// What a driver does with a setting that its radio cannot take.
enum class Refusal {
  kThrows,
  kLogs,      // An error is logged, and the request is read back.
  kIgnores,   // Nothing changes, and the real value is read back.
  kPretends,  // Nothing changes, and the request is read back.
  kNearest,   // The nearest value is taken, and read back.
};

struct Setting {
  SoapySDR::RangeList offered, real;
  Refusal refusal;
};

struct Side {
  std::vector<std::string> antennas;  // None if the radio lacks this side.
  SoapySDR::Range gain;
  size_t first_antenna = 0;
};

enum class Agc {
  kNone,
  kOff,
  kOn,
  kOnUnseen,  // It says that it is off, and turning it off resets the gain.
};

struct Queue {
  size_t packet, packets;
  size_t on_the_way = 1;  // Packets between the queue and the antenna.
  bool free_running = false;
  bool ends_bursts = true, has_status = true;
};

struct Model {
  std::string driver, key;
  Side rx, tx;
  Setting rate, frequency;
  Agc agc;
  size_t rx_packet;
  Queue queue;
};

inline SoapySDR::RangeList Fractions(double clock) {
  SoapySDR::RangeList list;
  for (int n = 512; n > 0; --n) list.emplace_back(clock / n, clock / n);
  return list;
}

inline Setting Honest(const SoapySDR::RangeList& ranges, Refusal refusal) {
  return {ranges, ranges, refusal};
}

inline std::vector<Model> Models() {
  using R = Refusal;
  SoapySDR::RangeList whole_millions;
  for (int n = 1; n <= 20; ++n) whole_millions.emplace_back(n * 1e6, n * 1e6);
  return {
      {"rtlsdr",
       "RTLSDR",
       {{"RX"}, {0, 49.6}},
       {},
       Honest({{225001, 300e3}, {900001, 3.2e6}}, R::kThrows),
       Honest({{24e6, 1764e6}}, R::kThrows),
       Agc::kOnUnseen,
       131072,
       {}},
      {"hackrf",
       "HackRF",
       {{"TX/RX"}, {0, 116}},
       {{"TX/RX"}, {0, 61}},
       {whole_millions, {{2e6, 20e6}}, R::kPretends},
       {{{0, 7.25e9}}, {{1e6, 6e9}}, R::kLogs},
       Agc::kNone,
       131072,
       {131072, 15, 4, true, false}},
      {"lime",
       "FX3",
       {{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"}, {-12, 61}},
       {{"NONE", "BAND1", "BAND2"}, {-12, 64}},
       Honest({{100e3, 61.44e6}}, R::kThrows),
       {{{0, 3.8e9}}, {{100e3, 3.8e9}}, R::kThrows},
       Agc::kNone,
       2040,
       {2040, 2056}},
      {"plutosdr",
       "PlutoSDR",
       {{"A_BALANCED"}, {0, 73}},
       {{"A"}, {0, 89}},
       {{{65.1e3, 61.44e6}}, {{260.4e3, 61.44e6}}, R::kIgnores},
       Honest({{70e6, 6e9}}, R::kIgnores),
       Agc::kOff,
       65536,
       {4096, 4, 1, false, true, false}},
      // Its rates follow its clock; see Radio::setSampleRate.
      {"uhd",
       "b200",
       {{"TX/RX", "RX2"}, {0, 76}, 1},
       {{"TX/RX"}, {0, 89.75}},
       Honest(Fractions(16e6), R::kNearest),
       Honest({{50e6, 6e9}}, R::kNearest),
       Agc::kOff,
       2040,
       {2040, 16}},
      {"airspy",
       "Airspy",
       {{"RX"}, {0, 45}},
       {},
       Honest({{2.5e6, 2.5e6}, {10e6, 10e6}}, R::kPretends),
       Honest({{24e6, 1800e6}}, R::kPretends),
       Agc::kOff,
       65536,
       {}},
      {"bladerf",
       "bladeRF",
       {{"RX"}, {-16, 60}},
       {{"TX"}, {-23.75, 66}},
       Honest({{520834, 61.44e6}}, R::kThrows),
       Honest({{70e6, 6e9}}, R::kThrows),
       Agc::kOn,
       4096,
       {4096, 32}},
  };
}

}  // namespace imitation
