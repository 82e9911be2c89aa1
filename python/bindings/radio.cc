#include "scma/radio.h"

#include <algorithm>

#include "bindings.h"
#include "scma/sample_pump.h"

namespace scma {
namespace {

using Samples = Array<radio::Complex>;

size_t SizeOf(const py::array& array) { return static_cast<size_t>(array.size()); }

template <class Work>
auto WithoutGil(Work work) {
  py::gil_scoped_release release;
  return work();
}

template <class Indices>
bool AllBelow(const Indices& indices, size_t count, size_t limit) {
  uint32_t largest = 0;
  for (size_t i = 0; i < count; ++i) largest = std::max(largest, indices[i]);
  return largest < limit;
}

radio::Pilots MakePilots(const Array<uint32_t>& carriers, const Array<uint32_t>& times,
                         const Array<float>& weights, const Samples& unwind,
                         const Array<float>& basis, const Array<float>& project,
                         const Array<float>& solve, const Samples& smoother) {
  using namespace radio;
  Require(basis.ndim() == 2 && times.ndim() == 2, "wrong table shape");
  const size_t symbols = Extent(basis, 0), orders = Extent(basis, 1), rows = Extent(times, 1);
  const size_t all_rows = kClasses * rows;
  Require(rows > kTrainingSymbols && symbols > kTrainingSymbols && orders > 0 &&
              SizeOf(carriers) == kComb && SizeOf(times) == all_rows &&
              SizeOf(weights) == all_rows && SizeOf(unwind) == all_rows * kPilots &&
              SizeOf(project) == all_rows * orders && SizeOf(solve) == kClasses * orders * orders &&
              SizeOf(smoother) == kComb * kCarriers,
          "wrong table size");
  Require(AllBelow(carriers.data(), kComb, kCarriers) && AllBelow(times.data(), all_rows, symbols),
          "a pilot is outside the grid");
  return {symbols,
          rows,
          orders,
          ToVector(carriers),
          ToVector(times),
          ToVector(weights),
          ToVector(unwind),
          ToVector(basis),
          ToVector(project),
          ToVector(solve),
          ToVector(smoother)};
}

py::tuple EstimateArray(const radio::Pilots& pilots, const Samples& grid, bool wary) {
  Require(SizeOf(grid) == pilots.symbols * radio::kCarriers, "wrong grid size");
  Samples gains({pilots.symbols, radio::kCarriers});
  Array<float> trust(static_cast<py::ssize_t>(pilots.symbols));
  const auto [n0, snr, clock_error, offset, damaged] = WithoutGil([&] {
    return EstimateChannel(pilots, grid.data(), wary, gains.mutable_data(), trust.mutable_data());
  });
  return py::make_tuple(gains, n0, snr, clock_error, offset, damaged, trust);
}

// The places of a payload's cells, checked once.
struct Cells {
  Cells(const Array<uint32_t>& i, const Array<uint32_t>& q, size_t grid_size)
      : in_phase(ToVector(i)), quadrature(ToVector(q)), grid_size(grid_size) {
    Require(i.ndim() == 2 && SizeOf(i) == SizeOf(q), "wrong table shape");
    Require(AllBelow(in_phase, SizeOf(i), grid_size) && AllBelow(quadrature, SizeOf(q), grid_size),
            "a cell is outside the grid");
    shape = {i.shape(0), i.shape(1)};
  }

  py::tuple Gather(const Samples& grid, const Samples& channel) const {
    Require(SizeOf(grid) >= grid_size && SizeOf(channel) >= grid_size, "the grid is too small");
    Samples y(shape);
    Array<float> gain_i(shape), gain_q(shape);
    WithoutGil([&] {
      radio::GatherCells(grid.data(), channel.data(), grid_size, in_phase.data(), quadrature.data(),
                         in_phase.size(), y.mutable_data(), gain_i.mutable_data(),
                         gain_q.mutable_data());
    });
    return py::make_tuple(y, gain_i, gain_q);
  }

  std::vector<uint32_t> in_phase, quadrature;
  size_t grid_size;
  std::vector<py::ssize_t> shape;
};

void BindFrontEnd(py::module_& module) {
  using namespace radio;
  module.attr("HOP") = kHop;
  module.attr("REACH") = kReach;
  module.attr("MATCH_SIZE") = kMatchSize;
  module.def(
      "copy_sound",
      [](const Samples& samples, float limit, Output<Complex> out) {
        Require(SizeOf(samples) == SizeOf(out), "wrong output size");
        return WithoutGil(
            [&] { return CopySound(samples.data(), SizeOf(out), limit, out.mutable_data()); });
      },
      py::arg("samples"), py::arg("limit"), py::arg("out").noconvert());
  module.def("normalize", [](const Samples& samples, bool center) {
    Samples out(samples.size());
    WithoutGil([&] { Normalize(samples.data(), SizeOf(out), center, out.mutable_data()); });
    return out;
  });
  module.def("search", [](const Samples& samples) {
    Array<float> fit(static_cast<py::ssize_t>(SearchPlaces(SizeOf(samples))));
    const float steady =
        WithoutGil([&] { return Search(samples.data(), SizeOf(samples), fit.mutable_data()); });
    return py::make_tuple(fit, steady);
  });
  module.def("lock", [](const Samples& samples, const Samples& filter) -> py::object {
    Require(SizeOf(samples) >= kMatchSize && SizeOf(filter) == kMatchSize, "too few samples");
    const auto lock = WithoutGil([&] { return LockOn(samples.data(), filter.data()); });
    return lock ? py::make_tuple(lock->start, lock->offset) : py::object(py::none());
  });
  module.def("demodulate", [](const Samples& samples, double offset) {
    const size_t symbols = SizeOf(samples) / kSymbol;
    Samples grid({symbols, kCarriers});
    WithoutGil([&] { Demodulate(samples.data(), symbols, offset, grid.mutable_data()); });
    return grid;
  });
  py::class_<Pilots>(module, "Pilots").def(py::init(&MakePilots)).def("estimate", &EstimateArray);
  py::class_<Cells>(module, "Cells")
      .def(py::init<const Array<uint32_t>&, const Array<uint32_t>&, size_t>())
      .def("gather", &Cells::Gather);
}

template <class Pointer>
void SetAddress(Pointer& pointer, uintptr_t address) {
  pointer = reinterpret_cast<Pointer>(address);
}

void BindPump(py::module_& module) {
  using Pump = SamplePump;
  py::class_<Pump::Status>(module, "PumpStatus")
      .def_readonly("moved", &Pump::Status::moved)
      .def_readonly("stalled", &Pump::Status::stalled)
      .def_readonly("error", &Pump::Status::error)
      .def_readonly("overruns", &Pump::Status::overruns)
      .def_readonly("pauses", &Pump::Status::pauses)
      .def_readonly("deepest", &Pump::Status::deepest);
  py::class_<Pump>(module, "SamplePump")
      .def(py::init([](uintptr_t device, uintptr_t stream, uintptr_t read, uintptr_t write,
                       uintptr_t read_status, size_t mtu, double rate, size_t capacity) {
        Require(mtu > 0 && rate > 0 && capacity > 1, "a stream needs a size and a rate");
        Pump::Driver driver{};
        SetAddress(driver.device, device), SetAddress(driver.stream, stream);
        SetAddress(driver.read, read), SetAddress(driver.write, write);
        SetAddress(driver.read_status, read_status);
        driver.mtu = mtu, driver.rate = rate;
        return std::make_unique<Pump>(driver, capacity);
      }))
      .def("push",
           [](Pump& pump, const Samples& samples, double seconds) {
             return WithoutGil([&] { return pump.Push(samples.data(), SizeOf(samples), seconds); });
           })
      .def(
          "pop",
          [](Pump& pump, Output<radio::Complex> out, double seconds) {
            return WithoutGil([&] { return pump.Pop(out.mutable_data(), SizeOf(out), seconds); });
          },
          py::arg("out").noconvert(), py::arg("seconds"))
      .def("status", &Pump::status)
      .def("take_doubt",
           [](Pump& pump) {
             const auto doubt = pump.TakeDoubt();
             return py::make_tuple(doubt.from, doubt.to);
           })
      .def("stop", &Pump::Stop, py::call_guard<py::gil_scoped_release>());
}

}  // namespace

void BindRadio(py::module_& module) {
  py::module_ own = module.def_submodule("radio");
  BindFrontEnd(own);
  BindPump(own);
}

}  // namespace scma
