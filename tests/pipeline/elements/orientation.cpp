// video-direction while playing, and the tags that "auto" follows and rewrites as videoflip does.
#include "pipeline.hpp"

namespace test {
namespace {

class Turner {
 public:
  Turner(const std::string& element, const std::string& direction)
      : pipeline(kSource + element + " name=it video-direction=" + direction +
                 (element == "videoflip" ? "" : " ! vkdmabufdownload") +
                 " ! video/x-raw,format=RGBA" + kSink) {}

  Frame next() {
    return read_mapped(pipeline.process(in_system_memory(frame), frame.plain_caps()).get());
  }

  void tag(GstTagScope scope, const char* orientation) const {
    GstTagList* tags = gst_tag_list_new(GST_TAG_TITLE, "noise", nullptr);
    if (orientation != nullptr)
      gst_tag_list_add(tags, GST_TAG_MERGE_APPEND, GST_TAG_IMAGE_ORIENTATION, orientation, nullptr);
    gst_tag_list_set_scope(tags, scope);
    gst_pad_send_event(pipeline.pad("it", "sink").get(), gst_event_new_tag(tags));
  }

  [[nodiscard]] std::string tags_passed_on() const {
    std::string all;
    for (guint i = 0; GstEvent* event = gst_pad_get_sticky_event(pipeline.pad("it", "src").get(),
                                                                 GST_EVENT_TAG, i);
         ++i) {
      GstTagList* tags = nullptr;
      gst_event_parse_tag(event, &tags);
      all += vkdmabuf::StringPtr(gst_tag_list_to_string(tags)).get();
      gst_event_unref(event);
    }
    return all;
  }

  const Frame frame = noise("AB24", 24, 10);
  Pipeline pipeline;
};

TEST(Direction, ChangesWhilePlayingAsOnVideoflip) {
  Turner ours("vkdmabufupload", "identity");
  Turner stock("videoflip", "identity");
  ASSERT_TRUE(GST_IS_VIDEO_DIRECTION(ours.pipeline.element("it")));
  for (const char* direction :
       {"identity", "180", "90r", "90l", "horiz", "ul-lr", "vert", "ur-ll", "identity"}) {
    for (Turner* turner : {&ours, &stock})
      gst_util_set_object_arg(G_OBJECT(turner->pipeline.element("it")), "video-direction",
                              direction);
    EXPECT_EQ(byte_difference(ours.next(), stock.next()), "") << direction;
  }
}

TEST(Direction, FollowsAndRewritesTagsAsVideoflipDoes) {
  for (const char* direction : {"auto", "horiz"}) {
    Turner ours("vkdmabufupload", direction);
    Turner stock("videoflip", direction);
    ASSERT_EQ(byte_difference(ours.next(), stock.next()), "");
    for (const auto& [scope, orientation] :
         std::vector<std::pair<GstTagScope, const char*>>{{GST_TAG_SCOPE_GLOBAL, "rotate-90"},
                                                          {GST_TAG_SCOPE_STREAM, "flip-rotate-270"},
                                                          {GST_TAG_SCOPE_STREAM, "rotate-180"},
                                                          {GST_TAG_SCOPE_STREAM, nullptr}}) {
      for (const Turner* turner : {&ours, &stock}) turner->tag(scope, orientation);
      EXPECT_EQ(byte_difference(ours.next(), stock.next()), "") << direction;
      EXPECT_EQ(ours.tags_passed_on(), stock.tags_passed_on());
    }
  }
}

}  // namespace
}  // namespace test
