// The package's native half: the program's commands, and policies that can be asked.
#include <fmt/format.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <sstream>
#include <variant>

#include "controller/adaptive/adaptive_policy.hpp"
#include "controller/link/calls.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"
#include "tools/formats/scenario/names.hpp"
#include "tools/formats/text/text.hpp"
#include "tools/python/interpreter.hpp"
#include "tools/python/own_controller.hpp"

namespace holdfast {
namespace {

namespace py = pybind11;
using namespace std::chrono_literals;

using ClassName = std::variant<long long, std::string>;

/// A name in a message may be in any encoding.
py::str text_of(std::string_view bytes) {
  PyObject* const text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace");
  if (text == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(text);
}

/// Runs work() on another thread, without the interpreter's lock. Meanwhile this thread calls
/// tick(), and sees signals. If either throws, the work is cancelled and waited for.
template <class Work, class Tick>
auto patiently(Work work, Tick tick, PythonWork& shared) {
  auto future = std::async(std::launch::async, [&] { return interpreter::awaited(work); });
  const auto is_done = [&] {
    return interpreter::unlocked([&] { return future.wait_for(100ms); }) ==
           std::future_status::ready;
  };
  try {
    while (!is_done()) {
      if (interpreter::enter(PyErr_CheckSignals) != 0) throw py::error_already_set();
      tick();
    }
  } catch (...) {
    shared.cancel();
    while (!is_done()) {
    }
    throw;
  }
  return future.get();
}

py::tuple call(const std::vector<std::string>& words,
               const std::map<std::string, std::string>& inputs, const py::function& progress,
               const py::dict& controllers) {
  std::ostringstream out;
  std::ostringstream err;
  std::mutex mutex;
  std::string latest;
  PythonWork shared;
  Product product;
  Console console{.out = out, .err = err};
  for (const auto& [name, bytes] : inputs) console.inputs.push_back(Source::in_memory(name, bytes));
  std::vector<std::pair<std::string, py::handle>> makers;
  for (const auto& [name, maker] : controllers)
    makers.emplace_back(name.cast<std::string>(), maker);
  // A product lists these again for its page, but makes none.
  if (!makers.empty())
    console.controllers = [makers, work = &shared](const Link& link) {
      std::vector<PolicyChoice> choices;
      choices.reserve(makers.size());
      for (const auto& [name, maker] : makers)
        choices.push_back({.name = name,
                           .kind = PolicyKind::controller,
                           .controller = [own = maker, classes = names_of(link.classes), work] {
                             return std::make_unique<PythonController>(own, classes, *work);
                           }});
      return choices;
    };
  console.keep = [&](Product made) { product = std::move(made); };
  console.checkpoint = [&] {
    if (shared.cancelled || interpreter::has_exited) throw Cancelled();
  };
  console.watcher = [&](std::string_view text) {
    console.checkpoint();
    const std::scoped_lock lock(mutex);
    latest = text;
  };
  const Stopwatch clock;
  const auto tick = [&] {
    std::unique_lock lock(mutex);
    const std::string line = fmt::format("{:.0f} s  {}", clock.seconds(), latest);
    lock.unlock();
    const py::str text = text_of(line);
    const bool shown = interpreter::enter([&] {
      PyObject* const answer = PyObject_CallOneArg(progress.ptr(), text.ptr());
      Py_XDECREF(answer);
      return answer != nullptr;
    });
    if (!shown) throw py::error_already_set();
  };
  const Ending ending = patiently([&] { return attempt(words, console); }, tick, shared);
  if (shared.error) {
    shared.error->restore();
    throw py::error_already_set();
  }
  if (ending.failed()) {
    PyErr_SetObject(
        ending.status == bad_input ? PyExc_ValueError : PyExc_RuntimeError,
        text_of(printable(ending.message) + (ending.choices.empty() ? "" : "\n") + ending.choices)
            .ptr());
    throw py::error_already_set();
  }
  return py::make_tuple(text_of(out.str()), text_of(err.str()), std::move(product));
}

std::vector<std::string> flags_of(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands()) {
    for (const Flag& flag : command.flags) {
      if (command.name == name) names.emplace_back(flag.name);
    }
  }
  return names;
}

py::dict files_of(const Product::Files& make) {
  std::vector<OutputFile> files;
  if (make) files = interpreter::unlocked([&] { return interpreter::awaited(make); });
  py::dict texts;
  for (const auto& [name, content] : files) texts[text_of(name)] = text_of(content);
  return texts;
}

std::size_t class_of(const Link& link, const ClassName& given) {
  const std::vector<std::string> names = names_of(link.classes);
  if (const auto* number = std::get_if<long long>(&given)) {
    if (*number >= 0 && *number < std::ssize(names)) return static_cast<std::size_t>(*number);
    throw InvalidInput(fmt::format("there is no class {}; the link's are numbered 0 to {}", *number,
                                   names.size() - 1));
  }
  return place_of_name("class", std::get<std::string>(given), names);
}

/// AdmissionPolicy trusts its caller, and this does not.
struct CheckedPolicy {
  Link link;
  AdmissionPolicy policy;

  double probability(const std::vector<int>& calls, const ClassName& name) const {
    check_calls(link, calls);
    return policy.probability(calls, class_of(link, name));
  }
};

py::object policy_of(const Product& product, const std::string& name, long long point) {
  if (!product.policy) throw InvalidInput("only solve, run and compare on a link give policies");
  const auto make = [&] { return product.policy(name, static_cast<std::size_t>(point)); };
  auto [link, control] = interpreter::unlocked([&] { return interpreter::awaited(make); });
  if (control.adaptive) return py::cast(std::move(*control.adaptive));
  return py::cast(CheckedPolicy{std::move(link), std::move(control.policy)});
}

void bind_policy(py::module_& module) {
  py::class_<CheckedPolicy>(module, "Policy",
                            "Which calls to admit, given the calls in service by class.")
      .def_property_readonly("classes",
                             [](const CheckedPolicy& own) { return names_of(own.link.classes); })
      .def("probability", &CheckedPolicy::probability, py::arg("calls"), py::arg("call_class"))
      .def(
          "admits",
          [](const CheckedPolicy& own, const std::vector<int>& calls, const ClassName& name,
             double chance) { return chance < own.probability(calls, name); },
          "A randomized policy needs `chance`, drawn uniformly from [0, 1).", py::arg("calls"),
          py::arg("call_class"), py::arg("chance") = 0.5);
}

void bind_controller(py::module_& module) {
  using Own = AdaptiveController;
  py::class_<Own>(module, "AdaptiveController",
                  "Learns the rates from offered and ended calls, and keeps max-min's guarantee.")
      .def_property_readonly("classes",
                             [](const Own& own) { return names_of(own.policy().link.classes); })
      .def(
          "offer",
          [](Own& own, double now, const ClassName& name,
             const std::optional<std::vector<int>>& calls) {
            const std::size_t k = class_of(own.policy().link, name);
            return calls ? own.offer(now, k, *calls) : own.offer(now, k);
          },
          "Whether the call is admitted. Times are in seconds. `calls` replace those that it has "
          "counted.",
          py::arg("now"), py::arg("call_class"), py::arg("calls") = py::none())
      .def(
          "release",
          [](Own& own, double now, const ClassName& name) {
            own.release(now, class_of(own.policy().link, name));
          },
          py::arg("now"), py::arg("call_class"))
      .def("advance", &Own::advance, py::arg("now"))
      .def("save", &Own::save)
      .def("restore", &Own::restore, py::arg("saved"))
      .def_property(
          "calls",
          [](const Own& own) { return std::vector(own.calls().begin(), own.calls().end()); },
          [](Own& own, const std::vector<int>& calls) { own.set_calls(calls); })
      .def_property_readonly("account", &Own::account)
      .def_property_readonly("fallback_time", &Own::fallback_time)
      .def_property_readonly("guarantee",
                             [](const Own& own) {
                               const auto [value, low, high, converged] = own.guarantee();
                               return py::dict(py::arg("value") = value, py::arg("low") = low,
                                               py::arg("high") = high,
                                               py::arg("converged") = converged);
                             })
      .def_property_readonly("estimates", [](const Own& own) {
        return py::dict(py::arg("arrival_rate") = own.estimates().arrival,
                        py::arg("holding_rate") = own.estimates().holding);
      });
}

/// One made by __new__ alone would hold no C++ object for its methods to use.
void forbid_construction(const py::object& type) {
  reinterpret_cast<PyTypeObject*>(type.ptr())->tp_new = nullptr;
}

}  // namespace
}  // namespace holdfast

PYBIND11_MODULE(_native, module) {
  using namespace holdfast;
  namespace py = pybind11;
  interpreter::await_work_at_exit();
  module.attr("__version__") = HOLDFAST_VERSION;
  bind_policy(module);
  bind_controller(module);
  py::class_<Product>(module, "Product")
      .def_property_readonly("text", [](const Product& own) { return text_of(own.text); })
      .def_readonly("conclusion", &Product::conclusion)
      .def("tables", [](const Product& own) { return files_of(own.tables); })
      .def("page", [](const Product& own) { return files_of(own.page); })
      .def("policy", policy_of);
  for (const char* type : {"Policy", "AdaptiveController", "Product"})
    forbid_construction(module.attr(type));
  module.def("flags", flags_of);
  module.def("call", call);
}
