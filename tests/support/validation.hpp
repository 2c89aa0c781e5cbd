// Turns each message of the Vulkan validation layer into a failure of the running test.
#pragma once

namespace test {

/// For a test whose pipeline has stock Vulkan elements: until it ends, the messages that they are
/// known to cause are tolerated, and the leak check ignores the objects that they create.
void tolerate_stock_elements();
bool stock_elements_are_tolerated();
/// Does the same, and also lets one VkDevice outlive the test. vulkansink never releases the queue
/// that it gets from a neighbour, and that queue keeps the device which our element has opened.
void tolerate_vulkansink();
bool vulkansink_is_tolerated();
/// For a test with two sinks, which present on one queue from two threads.
void tolerate_parallel_windows();
void forget_tolerance();

}  // namespace test
