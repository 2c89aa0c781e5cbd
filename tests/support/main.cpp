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
    objects_ = layer::live_objects();
  }
  void OnTestEnd(const testing::TestInfo& /*test*/) override {
    // Some stock elements leak their device, and with it whatever else they made.
    if (test::stock_elements_are_tolerated()) return;
    EXPECT_TRUE(test::eventually([&] { return layer::live_objects() <= objects_; }))
        << layer::live_objects() - objects_ << " Vulkan objects leaked";
  }
  int objects_ = 0;
};

void start_gstreamer() {
#ifdef __SANITIZE_ADDRESS__
  // A new registry means loading every plugin on the machine, and several leak.
  const __lsan::ScopedDisabler not_ours;
#endif
  gst_init(nullptr, nullptr);
  // validation.cpp judges the layer's messages. With this category on, as it is in a development
  // build, libgstvulkan would make a critical of each, the tolerated ones too.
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
