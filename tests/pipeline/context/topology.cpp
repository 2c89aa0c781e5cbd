// Devices, branches and changes mid-stream.
#include "pipeline.hpp"

namespace test {
namespace {

TEST(Device, IsChosenByIndexOrName) {
  const Frame frame = noise("NV12", 256, 64);
  for (const std::string& wish : {std::string("0"), driver_name().substr(1, 6)}) {
    Pipeline pipeline(upload("device=\"" + wish + "\""));
    EXPECT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps())) << wish;
    EXPECT_THAT(pipeline.stat("device"), HasSubstr(wish == "0" ? "" : wish));
  }
}

TEST(Device, ThatDoesNotExistIsAnErrorThatListsTheOthers) {
  for (const std::string wish : {"99", "no such gpu", "/dev/null"}) {
    Pipeline pipeline(upload("device=\"" + wish + "\""));
    EXPECT_FALSE(pipeline.set_state(GST_STATE_READY));
    EXPECT_THAT(pipeline.error(), AllOf(HasSubstr("no Vulkan device matches \"" + wish),
                                        HasSubstr(driver_name().substr(0, 6))));
  }
}

TEST(Device, IsSharedByAllOfOurElementsInAChain) {
  const Frame frame = noise("NV12", 256, 64);
  Pipeline pipeline(kSource + "vkdmabufupload ! queue ! vkdmabufdownload ! " + dmabufs("XR24") +
                        " ! queue ! vkdmabufupload name=up allow-copy=none" + kSink,
                    Pipeline::kOwn);
  EXPECT_EQ(converted_difference(
                read_images(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
  EXPECT_EQ(layer::calls()["vkCreateDevice"], 1);
}

TEST(Threaded, ATeeFeedsTwoVulkanBranches) {
  Pipeline pipeline(kSource + "vkdmabufupload ! tee name=t ! queue ! vkdmabufdownload ! " +
                    dmabufs("NV12") + kSink + " t. ! queue ! vkdmabufdownload ! " +
                    dmabufs("XR24") + " ! appsink name=other sync=false");
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Frame frame = noise("AB24", 64, 16, seed);
    EXPECT_EQ(converted_difference(
                  read_memory(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
              "");
    const SamplePtr other(
        gst_app_sink_try_pull_sample(GST_APP_SINK(pipeline.element("other")), 60 * GST_SECOND));
    EXPECT_EQ(converted_difference(read_memory(other.get()), frame), "");
  }
}

TEST(Threaded, SizeFormatAndModifierChangeMidStream) {
  for (const std::string& tail :
       {std::string(), " ! queue ! vkdmabufdownload ! " + dmabufs("XB24")}) {
    Pipeline pipeline(kSource + "vkdmabufupload" + tail + kSink);
    const std::vector<Frame> frames{noise("NV12", 64, 32), noise("NV12", 98, 50),
                                    noise("YUYV", 98, 50), noise("NV12:0x0700000000000004", 98, 50),
                                    noise("XR24", 16, 16), noise("NV12", 64, 32, 2)};
    layer::delay(std::chrono::milliseconds(2));
    for (const Frame& frame : frames) pipeline.push(in_dmabuf(frame, 256), frame.caps());
    std::vector<SamplePtr> samples;
    samples.reserve(frames.size());
    for (size_t i = 0; i < frames.size(); ++i) samples.push_back(pipeline.pull());
    for (size_t i = 0; i < frames.size(); ++i) {
      EXPECT_EQ(converted_difference(
                    tail.empty() ? read_images(samples[i].get()) : read_memory(samples[i].get()),
                    frames[i]),
                "")
          << i;
    }
  }
}

TEST(Threaded, SeeksPausesAndEosLeaveTheStreamIntact) {
  Pipeline pipeline(
      "videotestsrc pattern=red ! video/x-raw,format=NV12,width=64,height=32,framerate=30/1 ! "
      "vkdmabufupload ! queue "
      "! vkdmabufdownload ! video/x-raw,format=RGBA" +
      kSink + " max-buffers=2");
  layer::delay(std::chrono::milliseconds(1));
  for (int second = 1; second <= 5; ++second) {
    ASSERT_TRUE(pipeline.pull());
    if (second % 2 == 0) pipeline.set_state(GST_STATE_PAUSED);
    ASSERT_TRUE(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                 GST_SEEK_TYPE_SET, second * GST_SECOND, GST_SEEK_TYPE_SET,
                                 6 * GST_SECOND));
    const SamplePtr sample = pipeline.pull();
    ASSERT_TRUE(sample);
    EXPECT_EQ(GST_BUFFER_PTS(gst_sample_get_buffer(sample.get())), second * GST_SECOND);
    EXPECT_NEAR(read_memory(sample.get()).picture().components[0].at(5, 5), 255, 1);
  }
  while (pipeline.pull()) {
  }
  EXPECT_TRUE(pipeline.finish());
}

struct Join {
  const char* name;
  const char* filter;
  bool starts_outside;  ///< Of the pipeline, where it can only open a device of its own.
};

class Branch : public testing::TestWithParam<Join> {};

TEST_P(Branch, JoinsAndLeavesARunningTeeOnItsDevice) {
  if (*GetParam().filter != 0) tolerate_stock_elements();
  const Frame frame = noise("AB24", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufupload ! tee name=t ! queue ! vkdmabufdownload" + kSink);
  const auto previews = [&] {
    return converted_difference(read_memory(pipeline.process(in_dmabuf(frame), frame.caps()).get()),
                                frame);
  };
  ASSERT_EQ(previews(), "");
  for (int round = 0; round < 2; ++round) {
    const std::string description =
        "queue ! " + (GetParam().filter + ("vkdmabufdownload ! " + dmabufs("NV12"))) +
        " ! appsink name=record sync=false async=false";
    GstElement* branch = gst_parse_bin_from_description(description.c_str(), TRUE, nullptr);
    if (GetParam().starts_outside) gst_element_set_state(branch, GST_STATE_PLAYING);
    gst_bin_add(GST_BIN(pipeline.get()), branch);
    gst_element_set_state(branch, GST_STATE_PLAYING);
    // The tee may not have finished with the last frame, which was not made for this branch.
    gst_pad_query(pipeline.pad("t", "sink").get(), vkdmabuf::QueryPtr(gst_query_new_drain()).get());
    const ObjectPtr<GstPad> outlet(gst_element_request_pad_simple(pipeline.element("t"), "src_%u"));
    ASSERT_EQ(gst_pad_link(outlet.get(), GST_PAD(branch->sinkpads->data)), GST_PAD_LINK_OK);
    EXPECT_EQ(previews(), "");
    const SamplePtr recorded(
        gst_app_sink_try_pull_sample(GST_APP_SINK(pipeline.element("record")), 20 * GST_SECOND));
    EXPECT_EQ(converted_difference(read_memory(recorded.get()), frame), "");

    gst_element_release_request_pad(pipeline.element("t"), outlet.get());
    gst_element_set_state(branch, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(pipeline.get()), branch);
    EXPECT_EQ(previews(), "");
  }
  EXPECT_EQ(layer::calls()["vkCreateDevice"], GetParam().starts_outside ? 3 : 1);
}

INSTANTIATE_TEST_SUITE_P(Joins, Branch,
                         testing::Values(Join{"Inside", "", false}, Join{"Outside", "", true},
                                         Join{"WithAStockFilter", "vulkanimageidentity ! ", false}),
                         [](const auto& test) { return test.param.name; });

// Up to 1.28 a stock filter reads an image's layout and submits later, with no lock in between.
TEST(Tee, NoBranchOfOursChangesTheLayoutThatAnotherReliesOn) {
  // Upload makes the first image itself, and takes the second from a stock pool.
  for (const auto& [between, width] :
       {std::pair(" ! identity drop-allocation=true", 64), std::pair("", 10)}) {
    const Frame frame = noise("AB24", width, 24);
    Pipeline pipeline(kSource + "vkdmabufupload" + between +
                      " ! vkdmabufdownload name=down ! video/x-raw,format=RGBA" + kSink);
    BufferPtr read;
    pipeline.keep_input_of("down", read);
    ASSERT_TRUE(pipeline.process(in_system_memory(frame), frame.plain_caps()));
    EXPECT_EQ(reinterpret_cast<GstVulkanImageMemory*>(gst_buffer_peek_memory(read.get(), 0))
                  ->barrier.image_layout,
              VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL)
        << width;
  }
  EXPECT_EQ(layer::calls()["vkCmdDraw"] + layer::calls()["vkCmdDispatch"], 0);
}

}  // namespace
}  // namespace test
