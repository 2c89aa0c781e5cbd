// What a frame costs in the things that carry over from a software driver to a GPU.
#pragma once

#include <functional>
#include <ostream>

namespace test {

struct Costs {
  int passes = 0;  ///< Draws and dispatches.
  int copies = 0;  ///< Transfer commands.
  int submissions = 0;
  /// Those that the plugin itself makes on fds. A new fd or mapping counts once, as it goes.
  int system_calls = 0;
  int objects = 0;  ///< Vulkan objects made, by all the frames together.
  /// How often the thread of the sink's window sleeps in poll(). These are not in `system_calls`.
  int wakeups = 0;

  bool operator==(const Costs&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Costs& costs);
};

/// Of one frame of a stream that has settled. `run` takes that many frames to their end.
Costs steady_costs(const std::function<void(int frames)>& run);

}  // namespace test
