// The Python face of the orders in which compilers take atoms and rules.
#include "base/bindings.h"
#include "theory/ordering.h"

namespace plp {

void bind_orders(py::module_& module) {
  py::class_<EliminationOrder>(module, "EliminationOrder")
      .def_readonly("order", &EliminationOrder::order)
      .def_readonly("parents", &EliminationOrder::parents)
      .def_readonly("width", &EliminationOrder::width)
      .def_readonly("log_cost", &EliminationOrder::log_cost);
  module.def("find_order", [](std::vector<Numbers> edges, Weights bits, Numbers last,
                              Numbers doubling, int max_width, int64_t max_work) {
    return find_order({edges, bits, last, doubling}, max_width, max_work);
  });
}

}  // namespace plp
