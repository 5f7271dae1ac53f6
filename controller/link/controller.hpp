#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>

namespace holdfast {

/// Decides on each call as it comes, and may learn from what it sees. Times are in seconds.
class Controller {
 public:
  virtual ~Controller() = default;

  /// Whether to admit a call of class k. `calls` are those in service before it, by class. It is
  /// also asked about a call that does not fit, which is blocked whatever the answer.
  virtual bool offer(double time, std::size_t k, std::span<const int> calls) = 0;
  /// A call of class k has ended.
  virtual void release(double /*time*/, std::size_t /*k*/) {}

  /// Must call `work`, which makes many offers and releases on this thread. A controller that needs
  /// a lock can take it here, once for all of them.
  virtual void attend(const std::function<void()>& work) { work(); }

 protected:
  Controller() = default;
  Controller(const Controller&) = default;
  Controller(Controller&&) = default;
  Controller& operator=(const Controller&) = default;
  Controller& operator=(Controller&&) = default;
};

/// Makes a new controller for one run. It may be called from any thread.
using ControllerMaker = std::function<std::unique_ptr<Controller>()>;

}  // namespace holdfast
