// vkdmabufcompositor behaves as GStreamer's compositor does. Most cases run both, and compare.
#include "mixing.hpp"
#include "watching.hpp"

namespace test {
namespace {

using testing::ElementsAre;
using vkdmabuf::StringPtr;

constexpr const char* kOurMixer = "vkdmabufcompositor";
constexpr const char* kStockMixer = "compositor";

/// Returns a property's default, its range or nicks, and how it can be set.
std::string describe_property(gpointer object, const char* name) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(object), name);
  if (spec == nullptr) return "missing";
  std::string text = std::format("{} flags={}", g_type_name(G_TYPE_FUNDAMENTAL(spec->value_type)),
                                 spec->flags & (G_PARAM_READWRITE | GST_PARAM_CONTROLLABLE));
  if (G_IS_PARAM_SPEC_INT(spec))
    text +=
        std::format(" {}..{}", G_PARAM_SPEC_INT(spec)->minimum, G_PARAM_SPEC_INT(spec)->maximum);
  if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass* values = G_PARAM_SPEC_ENUM(spec)->enum_class;
    for (const GEnumValue& it : std::span(values->values, values->n_values))
      text += std::format(" {}={}", it.value_nick, it.value);
  }
  if (!g_type_is_a(spec->value_type, G_TYPE_OBJECT) && !G_TYPE_IS_BOXED(spec->value_type)) {
    GValue value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(object), name, &value);
    text += G_VALUE_HOLDS_ENUM(&value) ? std::to_string(g_value_get_enum(&value))
                                       : StringPtr(g_strdup_value_contents(&value)).get();
    g_value_unset(&value);
  }
  return text;
}

void expect_properties_of(gpointer stock, gpointer ours) {
  guint count = 0;
  GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(stock), &count);
  EXPECT_GT(count, 10);
  for (const GParamSpec* spec : std::span(specs, count))
    EXPECT_EQ(describe_property(ours, spec->name), describe_property(stock, spec->name))
        << spec->name;
  g_free(static_cast<gpointer>(specs));
}

TEST(DropIn, HasEveryPropertyOfCompositorAndOfItsPads) {
  const Mixing ours(1, "");
  const Mixing stock(1, "", kStockMixer);
  expect_properties_of(stock.element("m"), ours.element("m"));
  expect_properties_of(stock.input(0).get(), ours.input(0).get());
}

TEST(DropIn, AnnouncesItsPadsAsChildren) {
  std::vector<std::string> seen;
  const Mixing mixing(1, "");
  GstElement* mixer = mixing.element("m");
  const auto note = +[](GstChildProxy*, GObject*, const char* name, gpointer list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
  };
  for (const char* signal : {"child-added", "child-removed"})
    g_signal_connect(mixer, signal, G_CALLBACK(note), &seen);
  const ObjectPtr<GstPad> pad(gst_element_request_pad_simple(mixer, "sink_7"));
  EXPECT_EQ(gst_child_proxy_get_children_count(GST_CHILD_PROXY(mixer)), 2);
  gst_element_release_request_pad(mixer, pad.get());
  EXPECT_THAT(seen, ElementsAre("sink_7", "sink_7"));
}

struct Shapes {
  const char* name;
  const char* first;  ///< These two are added to the caps of frames of 64x48.
  const char* second;
  const char* line;
};

class OutputShape : public testing::TestWithParam<Shapes> {};

TEST_P(OutputShape, AndThePlaceOfEachPictureAreThoseOfCompositor) {
  const auto mix_with = [](const char* factory) {
    Mixing mixing(2, std::string("background=black ") + GetParam().line, factory);
    for (const int i : {0, 1}) {
      Frame frame = blank(kind_named("BGRx"), 64, 48);
      std::ranges::fill(frame.planes[0].bytes, 100 * (i + 1));
      BufferPtr buffer = stamped(in_system_memory(frame), 0, GST_SECOND);
      mixing.send(i, std::move(buffer), frame.plain_caps(),
                  i == 0 ? GetParam().first : GetParam().second);
    }
    const Picture picture = mixing.next().picture();
    return std::pair(mixing.last_shape(), picture);
  };
  const auto [our_caps, ours] = mix_with(kOurMixer);
  const auto [stock_caps, stock] = mix_with(kStockMixer);
  ASSERT_EQ(our_caps, stock_caps);
  EXPECT_EQ(difference(ours, stock, 1), "");
}

INSTANTIATE_TEST_SUITE_P(
    Cases, OutputShape,
    testing::ValuesIn(std::vector<Shapes>{
        {"FastestRate", ",framerate=15/1", ",framerate=30000/1001", "sink_1::xpos=21"},
        {"NoRate", ",framerate=0/1", ",framerate=0/1", "sink_0::xpos=-9 sink_1::ypos=-30"},
        {"WidePixels", ",pixel-aspect-ratio=4/3", ",pixel-aspect-ratio=10/11", "sink_1::ypos=20"},
        {"KeptShape", "", ",pixel-aspect-ratio=2/1",
         "sink_1::width=90 sink_1::height=70 sink_1::sizing-policy=keep-aspect-ratio"},
        {"ZeroIsUnscaled", "", "", "sink_1::width=0 sink_1::xpos=30"},
        {"ZeroHides", "", "", "zero-size-is-unscaled=false sink_1::width=0 sink_1::xpos=30"},
        {"SetDownstream", "", "",
         "sink_1::xpos=40 ! video/x-raw,width=[16,80],height=100,framerate=10/1,"
         "pixel-aspect-ratio=3/2"},
    }),
    [](const auto& test) { return test.param.name; });

TEST(DropIn, FollowsAControllerAndThenCompilesAndAllocatesNothing) {
  Scene scene =
      on_black({layer_at(noise("NV12", 96, 48), 0, 0), layer_at(noise("YUYV", 32, 16, 2), 0, 8)});
  Mixing mixing(2, "background=black sink_1::ypos=8 ! " + dmabufs("NV12"));
  // The layer starts out opaque and at its own size. Then it fades, grows and leaves the frame.
  animate(mixing.input(1).get(), "xpos", 0, 250);
  animate(mixing.input(1).get(), "width", 32, 82);
  animate(mixing.input(1).get(), "alpha", 1, 0);
  const std::array slots{Slot(scene.layers[0].frame, 256), Slot(scene.layers[1].frame, 256)};
  int objects = 0;
  int compiled = 0;
  for (int frame = 0; frame < 12; ++frame) {
    SceneLayer& moving = scene.layers[1];
    moving.destination = {10 * frame, 8, 32 + (2 * frame), 16};
    moving.alpha = 1 - (frame / 25.0);
    mixing.last.reset();
    for (const int i : {0, 1}) mixing.send(i, slots.at(i).buffer(), scene.layers[i].frame.caps());
    ASSERT_EQ(mixing.next_differs_from(scene), "") << frame;
    if (frame == 0) compiled = compilations();
    // The second frame can need a second output buffer.
    if (frame == 1) objects = layer::created_objects();
  }
  EXPECT_EQ(compilations(), compiled);
  EXPECT_EQ(layer::created_objects(), objects);
}

/// Returns what reaches the inputs of a pointer that moves over `points`.
std::vector<std::string> pointer_events(const char* factory, const std::string& more,
                                        std::initializer_list<std::array<double, 2>> points) {
  std::vector<std::string> seen;
  Mixing mixing(2, "sink_1::xpos=40 sink_1::ypos=20 sink_1::width=32 sink_1::height=96 " + more,
                factory);
  const auto note = [](GstPad* pad, GstPadProbeInfo* info, gpointer list) {
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    if (GST_EVENT_TYPE(event) != GST_EVENT_NAVIGATION) return GST_PAD_PROBE_OK;
    double x = 0;
    double y = 0;
    gst_navigation_event_get_coordinates(event, &x, &y);
    static_cast<std::vector<std::string>*>(list)->push_back(
        std::format("{} {:g},{:g}", GST_PAD_NAME(pad), x, y));
    return GST_PAD_PROBE_OK;
  };
  for (const int i : {0, 1}) {
    gst_pad_add_probe(mixing.input(i).get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, note, &seen,
                      nullptr);
    mixing.send_plain(i, noise("BGRx", 64, 48));
  }
  EXPECT_TRUE(mixing.pull());
  for (const auto& [x, y] : points) {
    gst_pad_send_event(mixing.pad("m", "src").get(),
                       gst_navigation_event_new_mouse_move(x, y, GST_NAVIGATION_MODIFIER_NONE));
  }
  return seen;
}

TEST(DropIn, SendsThePointerToThePadsUnderIt) {
  const std::initializer_list<std::array<double, 2>> points{{4, 6}, {50, 30}, {70, 100}, {4, 100}};
  const auto ours = pointer_events(kOurMixer, "", points);
  EXPECT_THAT(ours, ElementsAre("sink_0 4,6", "sink_0 50,30", "sink_1 20,5", "sink_1 60,40"));
  EXPECT_EQ(ours, pointer_events(kStockMixer, "", points));
}

TEST(DropIn, UndoesAPadsCropAndTurnForThePointer) {
  EXPECT_THAT(
      pointer_events(kOurMixer, "sink_1::video-direction=90r sink_1::crop-left=16", {{48, 100}}),
      ElementsAre("sink_1 56,36"));
}

TEST(DropIn, LetsAnApplicationPlaceEachFrameByItsMetadata) {
  const auto place = +[](GstAggregator* mixer, GstSegment*, guint64, guint64, guint64,
                         GstStructure*, GstAggregatorPad* pad) {
    const SamplePtr sample(gst_aggregator_peek_next_sample(mixer, pad));
    ASSERT_TRUE(sample);
    GstBuffer* buffer = gst_sample_get_buffer(sample.get());
    EXPECT_NE(gst_buffer_get_size(buffer), 0);
    EXPECT_EQ(field_of(sample.get(), "width"), "32");
    g_object_set(pad, "xpos", static_cast<int>(GST_BUFFER_OFFSET(buffer)), nullptr);
  };
  const Frame frame = noise("NV12", 32, 16);
  for (const char* factory : {"compositor", "vkdmabufcompositor"}) {
    Mixing mixing(1,
                  "emit-signals=true background=black ! video/x-raw,format=NV12,width=96,height=48",
                  factory);
    g_signal_connect(mixing.element("m"), "samples-selected", G_CALLBACK(place),
                     mixing.input(0).get());
    for (const int x : {8, 40}) {
      BufferPtr buffer = in_system_memory(frame);
      GST_BUFFER_OFFSET(buffer.get()) = x;
      mixing.send(0, std::move(buffer), frame.plain_caps());
      EXPECT_EQ(mixing.next_differs_from(on_black({layer_at(frame, x, 0)})), "") << factory;
    }
  }
}

TEST(DropIn, PlaysAFileAgainAfterASeek) {
  const std::string source =
      " videotestsrc pattern=ball ! video/x-raw,format=NV12,width=64,height=48 ! m.";
  Pipeline pipeline("vkdmabufcompositor name=m sink_1::xpos=32" + kSink + " max-buffers=1" +
                    source + source);
  const Frame first = read_mapped(pipeline.pull().get());
  EXPECT_NE(byte_difference(read_mapped(pipeline.pull().get()), first), "");
  ASSERT_TRUE(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
  const SamplePtr again = pipeline.pull();
  ASSERT_TRUE(again);
  EXPECT_EQ(GST_BUFFER_PTS(gst_sample_get_buffer(again.get())), 0);
  EXPECT_EQ(byte_difference(read_mapped(again.get()), first), "");
}

TEST(DropIn, TakesExtremePositionsAndSizes) {
  const Scene alone = on_black({layer_at(noise("XR24", 64, 32), 0, 0)});
  Mixing mixing(2, "background=black ! " + dmabufs("XR24") + ",width=64,height=32");
  for (const auto& [position, size] : std::initializer_list<std::pair<int, int>>{
           {G_MAXINT, G_MAXINT}, {G_MININT, G_MAXINT}, {G_MAXINT, 1}, {G_MININT, G_MININT}}) {
    g_object_set(mixing.input(1).get(), "xpos", position, "ypos", position, "width", size, "height",
                 size, nullptr);
    mixing.send(1, noise("NV12", 32, 32));
    EXPECT_EQ(mixing.mix_differs_from(alone), "") << position << " " << size;
  }
  // All that can be seen of this picture is a part of its first pixel.
  Frame grey = blank(kind_named("XR24"), 32, 32);
  std::ranges::fill(grey.planes[0].bytes, 90);
  g_object_set(mixing.input(1).get(), "xpos", -1000, "ypos", -1000, "width", G_MAXINT, "height",
               G_MAXINT, nullptr);
  mixing.send(0, alone.layers[0].frame);
  mixing.send(1, grey);
  for (const int i : {0, 1}) mixing.end(i);
  EXPECT_EQ(mixing.next_differs_from(on_black({{grey, {0, 0, 32, 32}, {0, 0, 64, 32}}})), "");
}

}  // namespace
}  // namespace test
