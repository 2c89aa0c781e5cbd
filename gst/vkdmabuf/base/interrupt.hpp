// Ends a wait early, when another thread raises a flag or the caller's deadline passes.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>

namespace vkdmabuf {

class Interrupt {
 public:
  using Clock = std::chrono::steady_clock;
  /// A wait checks the interrupt this often.
  static constexpr std::chrono::milliseconds kPeriod{10};

  explicit Interrupt(bool raised = false) : raised_(raised) {}

  /// Any thread may call this.
  void set(bool raised) { raised_ = raised; }
  [[nodiscard]] bool is_raised() const { return raised_; }
  /// Only the thread that waits may call this.
  void set_deadline(Clock::time_point deadline) { deadline_ = deadline; }

  explicit operator bool() const { return raised_ || Clock::now() >= deadline_; }
  /// How long a wait may sleep before it checks the interrupt again.
  [[nodiscard]] std::chrono::milliseconds period() const {
    using std::chrono::milliseconds;
    return std::clamp(std::chrono::ceil<milliseconds>(deadline_ - Clock::now()), milliseconds{0},
                      kPeriod);
  }

 private:
  std::atomic<bool> raised_;
  Clock::time_point deadline_ = Clock::time_point::max();
};

inline const Interrupt kUninterrupted;

}  // namespace vkdmabuf
