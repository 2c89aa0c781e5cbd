// Tests which workarounds each driver gets, and how a user switches one off.
#include "vk/device/quirks.hpp"

#include <gmock/gmock.h>

#include "base/log.hpp"
#include "debug_log.hpp"

namespace vkdmabuf {
namespace {

Quirks lavapipe_quirks(uint32_t major, uint32_t minor, uint32_t patch) {
  return quirks_for(VK_DRIVER_ID_MESA_LLVMPIPE, VK_MAKE_API_VERSION(0, major, minor, patch));
}

TEST(DriverQuirk, EndsWithTheVersionThatFixedIt) {
  EXPECT_TRUE(lavapipe_quirks(26, 0, 99).reports_no_offsets);
  EXPECT_FALSE(lavapipe_quirks(26, 1, 0).reports_no_offsets);
}

TEST(DriverQuirk, IsSwitchedOffByItsWholeName) {
  const test::ScopedVariable off("VKDMABUF_DISABLE_QUIRKS",
                                 "reports-no,slow-texel-fetch, render-blocks,");
  const Quirks quirks = lavapipe_quirks(25, 0, 7);
  EXPECT_FALSE(quirks.slow_texel_fetch);
  EXPECT_EQ(quirks.render_block, 1);
  EXPECT_TRUE(quirks.reports_no_offsets);
}

TEST(DriverQuirk, IsSwitchedOffWithAllOthers) {
  const test::ScopedVariable off("VKDMABUF_DISABLE_QUIRKS", "all");
  EXPECT_EQ(lavapipe_quirks(25, 0, 7).implicit_sync, ImplicitSync::Unknown);
}

TEST(DriverQuirk, IsLoggedWithItsNameAndReason) {
  static std::string lines;
  static constexpr LogHandler kCollect{[](LogLevel level) { return level == LogLevel::Info; },
                                       [](LogLevel, const std::string&, const std::string& line,
                                          const std::source_location&) { lines += line + "\n"; }};
  const test::ScopedVariable off("VKDMABUF_DISABLE_QUIRKS", "ignores-offsets");
  set_log_handler(&kCollect);
  quirks_for(VK_DRIVER_ID_MESA_V3DV, VK_MAKE_API_VERSION(0, 26, 1, 0));
  set_log_handler(nullptr);
  EXPECT_THAT(lines, testing::HasSubstr("few-registers applies: a thread has 64 registers"));
  EXPECT_THAT(lines, testing::HasSubstr("ignores-offsets is switched off"));
  EXPECT_THAT(lines, testing::Not(testing::HasSubstr("lavapipe")));
}

}  // namespace
}  // namespace vkdmabuf
