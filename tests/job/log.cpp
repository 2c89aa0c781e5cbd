// What a user's debug log tells us about the GPU's work, and the switch that narrows a fault down.
#include "debug_log.hpp"
#include "pipeline.hpp"

namespace test {
namespace {

using testing::ContainsRegex;

/// Converts YUYV to NV12 on a device of its own, and returns the log of the first and third frames.
std::pair<std::string, std::string> logs_of_conversion(GstDebugLevel level) {
  const Frame frame = noise("YUYV", 64, 32);
  const Slot slot(frame, 256);
  const DebugLog log(level);
  Pipeline pipeline(kSource + "vkdmabufconvert name=ours ! " + dmabufs("NV12") + kSink,
                    Pipeline::kOwn);
  pipeline.answer_allocation();
  const auto next_frame = [&] {
    const size_t start = log.text().size();
    EXPECT_TRUE(pipeline.process(slot.buffer(), frame.caps()));
    return log.text().substr(start);
  };
  next_frame();
  const std::string first = log.text();
  next_frame();
  return {first, next_frame()};
}

TEST(Log, HasEachDecisionAboutTheFirstFrame) {
  const std::string log = logs_of_conversion(GST_LEVEL_DEBUG).first;
  EXPECT_THAT(
      log, HasSubstr("<ours> import of YUYV 64x32 (LINEAR), memory 0 offset 0 pitch 256: route"));
  EXPECT_THAT(log, HasSubstr("export of NV12 64x32 (LINEAR), memory 0 offset 0 pitch 256"));
  EXPECT_THAT(log, HasSubstr("a pool of NV12 64x32 (LINEAR) grows to 1 frame"));
  EXPECT_THAT(log, HasSubstr("<ours> the planes writer draws YUYV"));
  EXPECT_THAT(log, ContainsRegex("compiled the planes writer for plane 0 in [0-9]+ us"));
  EXPECT_THAT(log, HasSubstr("<ours> frames leave "));
}

TEST(Log, IsSilentAtInfoWhileNothingChanges) {
  EXPECT_EQ(logs_of_conversion(GST_LEVEL_INFO).second, "");
}

TEST(Log, HasTheWaitForTheGpu) {
  const Frame frame = noise("YUYV", 64, 32);
  const DebugLog log(GST_LEVEL_LOG);
  Pipeline pipeline(kSource + "vkdmabufconvert ! video/x-raw,format=NV12" + kSink);
  EXPECT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  EXPECT_THAT(
      log.text(),
      HasSubstr("frames leave when the GPU has finished them, because the CPU may read them"));
  EXPECT_THAT(log.text(), ContainsRegex("waited [0-9]+ us for batch"));
}

TEST(Log, ShowsThatTheSwitchForcesTheGeneralWriter) {
  const ScopedVariable general("VKDMABUF_DEBUG", "general-writer");
  const std::string log = logs_of_conversion(GST_LEVEL_INFO).first;
  EXPECT_THAT(log, HasSubstr("<ours> the image writer draws YUYV"));
  EXPECT_THAT(log, Not(HasSubstr("planes writer")));
}

}  // namespace
}  // namespace test
