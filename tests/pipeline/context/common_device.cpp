// Elements that know nothing of each other share the device of a GPU.
#include <list>

#include "pipeline.hpp"

namespace test {
namespace {

const std::string kConverter = kSource + "vkdmabufconvert ! video/x-raw,format=RGBA" + kSink;

std::string conversion_error(Pipeline& pipeline, unsigned seed = 1) {
  const Frame frame = noise("NV12", 64, 16, seed);
  const SamplePtr sample = pipeline.process(in_dmabuf(frame, 256), frame.caps());
  return sample ? converted_difference(read_memory(sample.get()), frame) : pipeline.error();
}

TEST(CommonDevice, ServesSixtyFourPipelines) {
  std::list<Pipeline> pipelines;
  for (unsigned i = 0; i < 64; ++i)
    ASSERT_EQ(conversion_error(pipelines.emplace_back(kConverter, Pipeline::kOwn), i), "") << i;
  for (Pipeline& pipeline : pipelines) EXPECT_EQ(conversion_error(pipeline), "");
  auto calls = layer::calls();
  EXPECT_EQ(calls["vkCreateDevice"], 1);
  EXPECT_EQ(calls["vkCreateGraphicsPipelines"] + calls["vkCreateComputePipelines"], 1);
}

TEST(CommonDevice, ServesChainsThatNeverMeet) {
  Pipeline pipeline("appsrc ! vkdmabufupload ! fakesink appsrc ! vkdmabufupload ! fakesink");
  ASSERT_TRUE(pipeline.set_state(GST_STATE_READY));
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 1);
}

TEST(CommonDevice, OutlivesThePipelineThatOpenedIt) {
  auto first = std::make_unique<Pipeline>(kConverter, Pipeline::kOwn);
  Pipeline second(kConverter, Pipeline::kOwn);
  ASSERT_EQ(conversion_error(*first), "");
  ASSERT_EQ(conversion_error(second), "");
  first.reset();
  EXPECT_EQ(conversion_error(second), "");
}

TEST(CommonDevice, IsReplacedWhenLostThoughAPipelineStillHoldsIt) {
  Pipeline first(kConverter, Pipeline::kOwn);
  ASSERT_EQ(conversion_error(first), "");
  layer::lose_device();
  ASSERT_THAT(conversion_error(first), HasSubstr("VK_ERROR_DEVICE_LOST"));
  Pipeline second(kConverter, Pipeline::kOwn);
  EXPECT_EQ(conversion_error(second), "");
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 2);
}

TEST(CommonDevice, IsKeptFromStockVulkanElements) {
  tolerate_stock_elements();
  Pipeline ours(kConverter);
  ASSERT_EQ(conversion_error(ours), "");
  Pipeline mixed(kSource +
                 "vkdmabufupload ! tee name=t ! queue ! fakesink "
                 "t. ! queue ! vulkanimageidentity ! fakesink");
  ASSERT_TRUE(mixed.set_state(GST_STATE_READY));
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 2);
}

}  // namespace
}  // namespace test
