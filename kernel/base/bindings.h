// What the bindings of every folder share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <tuple>

#include "base/wide.h"

namespace plp {

namespace py = pybind11;

using Numbers = std::vector<int>;
using Weights = std::vector<double>;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Scaled = std::pair<double, int64_t>;  // mantissa and binary exponent

inline Scaled split(Wide value) { return {value.mantissa(), value.exponent()}; }

template <class T>
py::bytes as_bytes(const std::vector<T>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)};
}

}  // namespace plp
