// Between Python's collections and flat arrays, without NumPy.
#pragma once

#include "base/bindings.h"
#include "theory/program.h"

namespace plp {

// Copies a buffer of the right type at once, and any other iterable item by item.
template <class T>
void append(std::vector<T>& values, py::handle source) {
  if (PyObject_CheckBuffer(source.ptr())) {
    py::buffer_info buffer = py::reinterpret_borrow<py::buffer>(source).request();
    if (buffer.ndim == 1 && buffer.item_type_is_equivalent_to<T>() && buffer.strides[0] == buffer.itemsize) {
      const T* first = static_cast<const T*>(buffer.ptr);
      values.insert(values.end(), first, first + buffer.size);
      return;
    }
  }
  for (py::handle item : source) values.push_back(item.cast<T>());
}

inline Numbers numbers(py::handle source) {
  Numbers values;
  append(values, source);
  return values;
}

inline py::tuple as_tuple(Span values) {
  py::tuple result(values.size());
  for (int at = 0; at < values.size(); ++at) PyTuple_SET_ITEM(result.ptr(), at, py::int_(values[at]).release().ptr());
  return result;
}

inline std::vector<Numbers> nested(const Lists& lists) {
  std::vector<Numbers> result;
  for (int at = 0; at < lists.size(); ++at) result.emplace_back(lists[at].begin(), lists[at].end());
  return result;
}

}  // namespace plp
