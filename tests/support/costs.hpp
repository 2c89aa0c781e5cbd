// Counts the costs of a frame that are the same on a software driver as on a GPU.
#pragma once

#include <functional>
#include <ostream>

namespace test {

struct Costs {
  int passes = 0;  ///< Draws and dispatches.
  int copies = 0;  ///< Transfer commands.
  int submissions = 0;
  /// The calls that the plugin itself makes on fds. A new fd or mapping counts once, when it is
  /// closed or unmapped.
  int system_calls = 0;
  int objects = 0;  ///< Vulkan objects made, by all the frames together.
  /// How often the sink's render thread waits for work in poll(). These are not in `system_calls`.
  int wakeups = 0;

  bool operator==(const Costs&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Costs& costs);
};

/// Returns the costs of one frame, once the stream has warmed up. `run` must send that many frames
/// and wait until they have been processed.
Costs steady_costs(const std::function<void(int frames)>& run);

}  // namespace test
