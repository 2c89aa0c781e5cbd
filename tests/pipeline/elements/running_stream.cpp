// A running stream goes on through what the stock converter survives.
#include "../pass/task.hpp"
#include "stand_ins.hpp"

namespace test {
namespace {

std::string converter_to(const std::string& caps) {
  return kSource + "vkdmabufconvert name=up ! " + caps + kSink;
}

TEST(ANewInputSize, LeavesFixedOutputCapsAsTheyAreAndConvertsThePixels) {
  const std::string sd = ",colorimetry=bt601,chroma-site=jpeg";
  const std::string hd = ",colorimetry=bt709,chroma-site=mpeg2";
  const Frame small = noise("I420", 32, 18);
  Pipeline pipeline(converter_to("video/x-raw,width=64,height=36"));
  ASSERT_TRUE(pipeline.process(in_system_memory(small), small.plain_caps() + sd));
  const std::string first = pipeline.caps_of("up", "src");

  // The second could pass through, if it had the colour of the first.
  for (const Frame& large : {noise("I420", 128, 72), noise("NV12", 64, 36)}) {
    Task task = task_for(large, "I420", 64, 36);
    task.from.meaning = kHd;
    for (const char* method : {"catrom", "bilinear"}) {
      gst_util_set_object_arg(G_OBJECT(pipeline.element("up")), "method", method);
      task.shape.method = method;
      const SamplePtr sample = pipeline.process(in_system_memory(large), large.plain_caps() + hd);
      EXPECT_EQ(task.error_in(task.read(sample)), "");
      EXPECT_EQ(pipeline.caps_of("up", "src"), first);
    }
  }
}

TEST(ANewInputSize, IsFollowedWithItsColourByAnOutputThatIsFree) {
  Pipeline pipeline(converter_to("video/x-raw"));
  for (const auto& [width, colorimetry] : {std::pair(32, "bt601"), std::pair(64, "bt709")}) {
    const Frame frame = noise("I420", width, 18);
    const SamplePtr sample = pipeline.process(in_system_memory(frame),
                                              frame.plain_caps() + ",colorimetry=" + colorimetry);
    EXPECT_EQ(field_of(sample.get(), "colorimetry"), colorimetry);
    EXPECT_EQ(pipeline.stat("route"), "passthrough");
  }
}

TEST(ASenselessCrop, OnTheFirstFrameUnderNewCapsCostsOnlyThatFrame) {
  const Frame before = noise("NV12", 64, 32);
  const Frame after = noise("NV12", 48, 32);
  Pipeline pipeline(converter_to("video/x-raw,format=RGBA"));
  ASSERT_TRUE(pipeline.process(in_dmabuf(before), before.caps()));
  BufferPtr buffer = in_dmabuf(after);
  add_crop(buffer, {20, 0, 48, 32});
  pipeline.push(std::move(buffer), after.caps());
  EXPECT_EQ(converted_difference(
                read_mapped(pipeline.process(in_dmabuf(after), after.caps()).get()), after),
            "");
  EXPECT_THAT(pipeline.warnings(), testing::ElementsAre(HasSubstr("48x32 at 20,0")));
}

}  // namespace
}  // namespace test
