// A controller that is written in Python, as the engines see one.
#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "controller/link/controller.hpp"
#include "tools/python/interpreter.hpp"

namespace holdfast {

/// What all controllers of one call share. But for `cancelled`, it needs the interpreter's lock.
struct PythonWork {
  std::atomic<bool> cancelled = false;
  std::optional<pybind11::error_already_set> error;  ///< the first that a controller raised
  std::set<unsigned long> threads;                   ///< that are in a controller's care

  /// Ends the work, also where a controller would never return.
  void cancel() {
    cancelled = true;
    for (const unsigned long thread : threads)
      PyThreadState_SetAsyncExc(thread, PyExc_KeyboardInterrupt);
  }
};

class PythonController final : public Controller {
 public:
  /// `maker` must outlive its use, and so must `work`.
  PythonController(pybind11::handle maker, std::vector<std::string> classes, PythonWork& work)
      : maker_(maker), classes_(std::move(classes)), work_(work) {}
  PythonController(const PythonController&) = delete;
  PythonController& operator=(const PythonController&) = delete;
  ~PythonController() override {
    if (!offer_) return;
    const Lock lock;
    offer_ = release_ = {};
    names_.clear();
  }

  void attend(const std::function<void()>& work) override {
    const Lock lock;
    const unsigned long thread = PyThread_get_thread_ident();
    work_.threads.insert(thread);
    try {
      if (!offer_) begin();
      work();
    } catch (pybind11::error_already_set& error) {
      if (!work_.cancelled.exchange(true)) work_.error = std::move(error);
    } catch (...) {
      work_.threads.erase(thread);
      throw;
    }
    work_.threads.erase(thread);
    if (work_.cancelled) throw Cancelled();
  }

  bool offer(double time, std::size_t k, std::span<const int> calls) override {
    const pybind11::tuple counts(calls.size());
    for (std::size_t j = 0; j < calls.size(); ++j)
      PyTuple_SET_ITEM(counts.ptr(), static_cast<Py_ssize_t>(j),
                       pybind11::int_(calls[j]).release().ptr());
    const pybind11::object answer = call(offer_, pybind11::float_(time), names_[k], counts);
    // A chance or a word would count as True.
    const bool is_unclear =
        answer.is_none() || PyFloat_Check(answer.ptr()) || PyUnicode_Check(answer.ptr());
    if (is_unclear)
      PyErr_Format(PyExc_TypeError, "a controller's offer() returned %R; return True or False",
                   answer.ptr());
    const int admits =
        is_unclear ? -1 : interpreter::enter([&] { return PyObject_IsTrue(answer.ptr()); });
    if (admits < 0) throw pybind11::error_already_set();
    return admits != 0;
  }

  void release(double time, std::size_t k) override {
    if (!release_.is_none()) call(release_, pybind11::float_(time), names_[k]);
  }

 private:
  struct Lock {
    Lock() = default;
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;
    ~Lock() { PyGILState_Release(state); }
    PyGILState_STATE state = interpreter::enter(PyGILState_Ensure);
  };

  template <class... Objects>
  pybind11::object call(pybind11::handle function, const Objects&... arguments) {
    if (work_.cancelled || interpreter::has_exited) throw Cancelled();
    // The spare first entry lets a bound method put its object there.
    std::array<PyObject*, sizeof...(arguments) + 1> list{nullptr, arguments.ptr()...};
    PyObject* const answer = interpreter::enter([&] {
      return PyObject_Vectorcall(function.ptr(), list.data() + 1,
                                 sizeof...(arguments) | PY_VECTORCALL_ARGUMENTS_OFFSET, nullptr);
    });
    if (answer == nullptr) throw pybind11::error_already_set();
    return pybind11::reinterpret_steal<pybind11::object>(answer);
  }

  void begin() {
    const pybind11::object made = call(maker_);
    offer_ = made.attr("offer");
    release_ = pybind11::getattr(made, "release", pybind11::none());
    for (const std::string& name : classes_) names_.push_back(pybind11::str(name));
  }

  pybind11::handle maker_;
  std::vector<std::string> classes_;
  PythonWork& work_;
  pybind11::object offer_, release_;
  std::vector<pybind11::object> names_;
};

}  // namespace holdfast
