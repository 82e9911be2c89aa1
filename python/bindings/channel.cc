// Each function writes into its last arguments.
#include "scma/channel.h"

#include "bindings.h"
#include "scma/random.h"

namespace scma {
namespace {

using Complex = std::complex<float>;

const float* Reals(const Array<Complex>& array) {
  return reinterpret_cast<const float*>(array.data());
}
float* Reals(Output<Complex>& array) { return reinterpret_cast<float*>(array.mutable_data()); }
size_t Size(const py::array& array) { return static_cast<size_t>(array.size()); }

void Draw(Distribution distribution, uint64_t key, uint64_t first, float scale,
          Output<uint32_t> pairs) {
  RequirePosition(first);
  uint32_t* out = pairs.mutable_data();
  py::gil_scoped_release release;
  DrawPairs(distribution, key, first, Size(pairs) / 2, scale, out);
}

template <class T, size_t kPerPosition, void (*kDraw)(uint64_t, uint64_t, size_t, size_t, T*)>
void DrawValues(uint64_t key, uint64_t first, size_t skipped, Output<T> values) {
  Require(skipped < kPerPosition, "a position does not have so many values");
  RequirePosition(first);
  T* out = values.mutable_data();
  py::gil_scoped_release release;
  kDraw(key, first, skipped, Size(values), out);
}

void FadeParts(const Array<Complex>& x, const Array<float>& gain_i, const Array<float>& gain_q,
               Output<Complex> y) {
  Require(Size(x) == Size(y) && Size(gain_i) == Size(y) && Size(gain_q) == Size(y),
          "uneven arrays");
  float* out = Reals(y);
  py::gil_scoped_release release;
  AddFadedParts(Size(y), Reals(x), gain_i.data(), gain_q.data(), out);
}

void Fade(const Array<Complex>& x, const Array<Complex>& h, size_t links, Output<Complex> y) {
  Require(Size(x) == Size(h) && Size(x) == links * Size(y), "uneven arrays");
  float* out = Reals(y);
  py::gil_scoped_release release;
  AddFaded(Size(y), links, Reals(x), Reals(h), out);
}

void Equalize(const Array<Complex>& y, const Array<Complex>& h, Output<Complex> turned,
              Output<float> gain) {
  Require(Size(h) == Size(y) && Size(turned) == Size(y) && Size(gain) == Size(y), "uneven arrays");
  float *to_turned = Reals(turned), *to_gain = gain.mutable_data();
  py::gil_scoped_release release;
  EqualizePhase(Size(y), Reals(y), Reals(h), to_turned, to_gain);
}

void Join(const Array<Complex>& in_phase, const Array<Complex>& quadrature,
          Output<Complex> joined) {
  Require(Size(in_phase) == Size(joined) && Size(quadrature) == Size(joined), "uneven arrays");
  float* out = Reals(joined);
  py::gil_scoped_release release;
  JoinParts(Size(joined), Reals(in_phase), Reals(quadrature), out);
}

}  // namespace

void BindChannel(py::module_& module) {
  py::enum_<Distribution>(module, "Distribution")
      .value("WORDS", Distribution::kWords)
      .value("GAUSSIAN", Distribution::kGaussian)
      .value("RAYLEIGH", Distribution::kRayleigh);
  const py::arg in, out = py::arg().noconvert();
  module.def("draw", &Draw, in, in, in, in, out);
  module.def("draw_bits", &DrawValues<uint8_t, 64, DrawBits>, in, in, in, out);
  module.def("draw_magnitudes", &DrawValues<float, 2, DrawMagnitudes>, in, in, in, out);
  module.def("add_faded_parts", &FadeParts, in, in, in, out);
  module.def("add_faded", &Fade, in, in, in, out);
  module.def("equalize_phase", &Equalize, in, in, out, out);
  module.def("join_parts", &Join, in, in, out);
}

}  // namespace scma
