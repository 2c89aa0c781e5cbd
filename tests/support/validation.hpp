// Turns each message of the Vulkan validation layer into a failure of the running test.
#pragma once

namespace test {

/// For a test whose pipeline has stock Vulkan elements: until it ends, the messages that they are
/// known to cause are tolerated.
void tolerate_stock_elements();
bool stock_elements_are_tolerated();
/// For a test with two sinks, which present on one queue from two threads.
void tolerate_parallel_windows();
void forget_tolerance();

}  // namespace test
