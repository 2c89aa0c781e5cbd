// The colour balance in a running stream, and through GstColorBalance.
#include "../render/task.hpp"
#include "watching.hpp"

namespace test {
namespace {

std::string balance_error(const SamplePtr& sample, const Frame& frame, const Balance& balance) {
  const Picture got = read_memory(sample.get()).picture();
  return difference(got, convert(frame.picture(), {.balance = balance}, got, {}, {0, 0, 64, 32}),
                    1);
}

TEST(RunningBalance, EndsAndResumesPassthroughWithNoNegotiation) {
  const Frame frame = noise("NV12", 64, 32);
  const Slot slot(frame, 256);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up" + kSink);
  pipeline.answer_allocation();
  ASSERT_TRUE(pipeline.process(slot.buffer(), frame.caps()));
  EXPECT_EQ(pipeline.stat("route"), "passthrough");

  const Negotiations negotiations(pipeline, "up");
  int compiled = 0;
  for (const Balance balance : {Balance{0.1}, {-0.3, 1.4}, {0, 1, 0, 0}, {1, 2, 0, 2}, {}}) {
    g_object_set(pipeline.element("up"), "brightness", balance.brightness, "contrast",
                 balance.contrast, "saturation", balance.saturation, nullptr);
    EXPECT_EQ(balance_error(pipeline.process(slot.buffer(), frame.caps()), frame, balance), "");
    if (compiled == 0) compiled = compilations();
  }
  EXPECT_EQ(pipeline.stat("route"), "passthrough");
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(negotiations.count(), 0);
  EXPECT_EQ(pipeline.count("cache-misses"), 1);
}

TEST(RunningBalance, AddsNoPassAndNoPipelineToAConversion) {
  const Frame frame = noise("YUYV", 64, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up ! " + dmabufs("XR24") + kSink);
  const auto passes = [] { return layer::calls()["vkCmdDraw"] + layer::calls()["vkCmdDispatch"]; };
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  const std::pair first{compilations(), passes()};
  g_object_set(pipeline.element("up"), "hue", 0.5, "brightness", 0.25, nullptr);
  EXPECT_EQ(balance_error(pipeline.process(in_dmabuf(frame, 256), frame.caps()), frame,
                          {.brightness = 0.25, .hue = 0.5}),
            "");
  EXPECT_EQ(std::pair(compilations(), passes()), std::pair(first.first, 2 * first.second));
}

TEST(RunningBalance, LeavesAModifierThatNoPassCanWrite) {
  const Frame frame = noise("NV12:0x0700000000000004", 64, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up" + kSink);
  pipeline.answer_allocation();
  EXPECT_EQ(field_of(pipeline.process(in_dmabuf(frame), frame.caps()).get(), "drm-format"),
            frame.kind.drm);
  g_object_set(pipeline.element("up"), "brightness", 0.1, nullptr);
  EXPECT_EQ(balance_error(pipeline.process(in_dmabuf(frame), frame.caps()), frame, {0.1}), "");
}

TEST(RunningBalance, FollowsAController) {
  const Frame frame = noise("NV12", 64, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up" + kSink);
  animate(pipeline.element("up"), "saturation", 1, 0);
  for (int i = 0; i < 4; ++i) {
    const SamplePtr sample = pipeline.process(
        stamped(in_dmabuf(frame, 256), i * GST_SECOND / 4, GST_SECOND / 4), frame.caps());
    EXPECT_EQ(balance_error(sample, frame, {.saturation = 1 - (i / 4.0)}), "") << i;
  }
}

TEST(RunningBalance, IsAnErrorWhereNoCopyIsAllowed) {
  const Frame frame = noise("NV12", 64, 32);
  Pipeline pipeline(kSource + "vkdmabufconvert name=up allow-copy=none" + kSink);
  pipeline.answer_allocation();
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  g_object_set(pipeline.element("up"), "brightness", 0.1, nullptr);
  EXPECT_FALSE(pipeline.process(in_dmabuf(frame, 256), frame.caps()));
  EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("colour balance"), HasSubstr("allow-copy=none")));
}

TEST(ColorBalanceChannels, AreThoseOfVideobalance) {
  const auto describe = [](const char* factory) {
    const ObjectPtr<GstElement> element(
        GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(factory, nullptr))));
    auto* balance = GST_COLOR_BALANCE(element.get());
    std::map<std::string, std::vector<double>> facts;
    int signals = 0;
    const auto count = +[](GstColorBalance*, GstColorBalanceChannel*, gint, int* sum) { ++*sum; };
    g_signal_connect(balance, "value-changed", G_CALLBACK(count), &signals);
    for (const GList* it = gst_color_balance_list_channels(balance); it != nullptr; it = it->next) {
      auto* channel = GST_COLOR_BALANCE_CHANNEL(it->data);
      const vkdmabuf::StringPtr name(g_ascii_strdown(channel->label, -1));
      const auto* spec = G_PARAM_SPEC_DOUBLE(
          g_object_class_find_property(G_OBJECT_GET_CLASS(balance), name.get()));
      signals = 0;
      gst_color_balance_set_value(balance, channel, -250);
      gst_color_balance_set_value(balance, channel, -250);
      double value = 0;
      g_object_get(balance, name.get(), &value, nullptr);
      facts[channel->label] = {spec->minimum,
                               spec->maximum,
                               spec->default_value,
                               value,
                               1.0 * channel->min_value,
                               1.0 * channel->max_value,
                               1.0 * gst_color_balance_get_value(balance, channel),
                               1.0 * signals};
    }
    return facts;
  };
  EXPECT_EQ(describe("vkdmabufconvert"), describe("videobalance"));
  EXPECT_EQ(describe("vkdmabufsink"), describe("videobalance"));
}

}  // namespace
}  // namespace test
