#include "base/bindings.h"

#include "base/basics.h"
#include "decisions/frontier.h"

namespace plp {

using namespace decisions;

static void require_finite(const Array& values) {
  if (!std::all_of(values.data(), values.data() + values.size(), [](double x) { return std::isfinite(x); }))
    throw TooLarge("a sum is beyond the range of floats");
}

void bind_decisions(py::module_& module) {
  module.def("undominated", [](const Array& values) {
    if (values.ndim() != 3) throw py::value_error("values go by candidate, sum and case");
    require_finite(values);
    const auto kept = Frontier(values.data(), values.shape(0), values.shape(1), values.shape(2)).undominated();
    py::array_t<py::ssize_t> indices(py::ssize_t(kept.size()));
    std::copy(kept.begin(), kept.end(), indices.mutable_data());
    return indices;
  });
}

}  // namespace plp
