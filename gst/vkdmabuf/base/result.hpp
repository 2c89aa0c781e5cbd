// Failures as values, each with a reason that a user can act on.
#pragma once

#include <cstdint>
#include <format>
#include <optional>
#include <string>
#include <utility>
#include <variant>

namespace vkdmabuf {

/// Wraps std::vformat so that it is instantiated once, because each use of std::format costs a
/// second of compile time.
std::string format_text(std::string_view pattern, std::format_args arguments);

template <class... Args>
std::string text(std::format_string<const Args&...> pattern, const Args&... arguments) {
  return format_text(pattern.get(), std::make_format_args(arguments...));
}

/// A clause that tells the user why something cannot be done, such as "the frame must be scaled".
/// Code decides by whether a std::optional<Reason> has a value, and never by what it says.
using Reason = std::string;

/// Adds `item` to `list`, after `separator` unless it is the first. An empty item adds nothing.
void append_item(std::string& list, std::string_view item, std::string_view separator = ", ");

enum class Fault : uint8_t {
  BadInput,     ///< The frame or its caps are invalid.
  Unsupported,  ///< The device cannot do what is needed, or `allow-copy` forbids it.
  Resource,     ///< The driver or the kernel failed.
  OutOfFds,     ///< The process has too few file descriptors left, perhaps only for now.
  Timeout,      ///< Another device's fence did not signal.
  Interrupted,  ///< A flush or stop ended a wait.
  DeviceLost,
  Reported,  ///< The error has already been posted, and must not be posted again.
};

struct Failure {
  Fault fault;
  std::string reason;
  std::string detail;  ///< Further information that is too long for `reason`.

  /// Returns the same failure, with "`context`: " in front of its reason.
  [[nodiscard]] Failure within(std::string_view context) const {
    return {fault, text("{}: {}", context, reason), detail};
  }
};

template <class... Args>
Failure fail(Fault fault, std::format_string<const Args&...> pattern, const Args&... arguments) {
  return {fault, text(pattern, arguments...)};
}

/// The failure of the system call that has just set errno.
Failure errno_failure(Fault fault, std::string_view what);

template <class T>
class [[nodiscard]] Result {
 public:
  Result() = default;
  Result(T value) : content_(std::move(value)) {}
  Result(Failure failure) : content_(std::move(failure)) {}

  explicit operator bool() const { return content_.index() == 0; }
  T& operator*() { return *std::get_if<0>(&content_); }
  const T& operator*() const { return *std::get_if<0>(&content_); }
  T* operator->() { return std::get_if<0>(&content_); }
  const T* operator->() const { return std::get_if<0>(&content_); }
  [[nodiscard]] const Failure& failure() const { return *std::get_if<1>(&content_); }

 private:
  std::variant<T, Failure> content_;
};

/// Success is `{}`.
using Status = Result<std::monostate>;

}  // namespace vkdmabuf
