// The main() of every test program that opens a device.
#include "pipeline.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace {

class BetweenTests : public testing::EmptyTestEventListener {
  void OnTestStart(const testing::TestInfo& /*test*/) override {
    layer::reset();
    test::forget_tolerance();
    created_before_ = layer::created_objects();
  }
  void OnTestEnd(const testing::TestInfo& /*test*/) override {
    EXPECT_TRUE(test::eventually([&] { return leaks().empty(); }))
        << "Vulkan objects leaked: " << testing::PrintToString(leaks());
  }

  /// Counts the test's objects that still exist, by the function that created them. It leaves out
  /// those of stock elements, and the one device that vulkansink keeps alive.
  [[nodiscard]] std::map<std::string_view, int> leaks() const {
    std::map<std::string_view, int> counts;
    for (const layer::LiveObject& object : layer::live_objects_since(created_before_)) {
      if (!object.is_stock) ++counts[object.function];
    }
    if (test::vulkansink_is_tolerated() && --counts["vkCreateDevice"] <= 0)
      counts.erase("vkCreateDevice");
    return counts;
  }

  int created_before_ = 0;
};

void start_gstreamer() {
#ifdef __SANITIZE_ADDRESS__
  // Building a new registry loads every plugin on the machine, and several of them leak.
  const __lsan::ScopedDisabler not_ours;
#endif
  gst_init(nullptr, nullptr);
  // validation.cpp decides which of the layer's messages are failures. A development build of
  // GStreamer has this category on, and libgstvulkan would then log every message as a critical,
  // even a tolerated one.
  gst_debug_set_threshold_for_name("vulkandebug", GST_LEVEL_NONE);
}

}  // namespace

int main(int argc, char** argv) {
  start_gstreamer();  // The tests' parameters need it.
  testing::InitGoogleTest(&argc, argv);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  testing::UnitTest::GetInstance()->listeners().Append(new BetweenTests);
  std::cout << "Driver: " << test::driver_name() << '\n';
  return RUN_ALL_TESTS();
}
