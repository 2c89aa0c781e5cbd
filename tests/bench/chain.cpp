#include "chain.hpp"

#include <gst/app/app.h>
#include <gst/gl/gl.h>
#include <gst/gl/gstglfuncs.h>
#include <xcb/xcb.h>

#include <format>

#include "readback.hpp"

namespace bench {
namespace {

using vkdmabuf::CapsPtr;

ObjectPtr<GstElement> by_name(GstElement* pipeline, const char* name) {
  return ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name));
}

void add_probe(GstElement* element, GstPadProbeType type, GstPadProbeCallback callback,
               gpointer data) {
  gst_pad_add_probe(ObjectPtr<GstPad>(gst_element_get_static_pad(element, "sink")).get(), type,
                    callback, data, nullptr);
}

void use_test_layer(GstElement* pipeline) {
  const ObjectPtr<GstVulkanInstance> instance(gst_vulkan_instance_new());
  if (!gst_vulkan_instance_fill_info(instance.get(), nullptr) ||
      !gst_vulkan_instance_enable_layer(instance.get(), "VK_LAYER_VKDMABUF_test") ||
      !gst_vulkan_instance_open(instance.get(), nullptr)) {
    die("the test layer is missing");
  }
  const vkdmabuf::ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), instance.get());
  gst_element_set_context(pipeline, context.get());
}

/// Returns a buffer with the same memory, and the times of frame `number` at 30 frames per second.
GstBuffer* timed_copy(GstBuffer* buffer, size_t number) {
  GstBuffer* copy = gst_buffer_copy(buffer);
  GST_BUFFER_PTS(copy) = gst_util_uint64_scale(number, GST_SECOND, 30);
  GST_BUFFER_DURATION(copy) =
      gst_util_uint64_scale(number + 1, GST_SECOND, 30) - GST_BUFFER_PTS(copy);
  return copy;
}

test::Frame read_at(GstPad* pad, GstBuffer* buffer) {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  if (gst_is_vulkan_image_memory(gst_buffer_peek_memory(buffer, 0))) {
    test::note_queue(GST_PAD_PARENT(pad));
    return test::read_images(buffer, caps.get());
  }
  return gst_video_is_dma_drm_caps(caps.get()) ? test::read_memory(buffer, caps.get())
                                               : test::read_mapped(buffer, caps.get());
}

/// With no window manager, a window lies in the screen's top left corner.
test::Frame screenshot(int width, int height) {
  const std::string description = std::format(
      "ximagesrc num-buffers=1 show-pointer=false use-damage=false endx={} endy={} ! appsink "
      "name=sink",
      width - 1, height - 1);
  const ObjectPtr<GstElement> pipeline(
      GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), nullptr))));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const std::unique_ptr<GstSample, vkdmabuf::MiniObjectUnref> sample(gst_app_sink_try_pull_sample(
      GST_APP_SINK(by_name(pipeline.get(), "sink").get()), 10 * GST_SECOND));
  if (!sample) die("cannot take a screenshot");
  test::Frame shot = test::read_mapped(sample.get());
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return shot;
}

/// Resizes every window, because vulkansink opens its window at 320x240 whatever the frame size.
void resize_windows(uint32_t width, uint32_t height) {
  const std::unique_ptr<xcb_connection_t, vkdmabuf::FreeWith<xcb_disconnect>> owner(
      xcb_connect(nullptr, nullptr));
  xcb_connection_t* xcb = owner.get();
  const xcb_window_t root = xcb_setup_roots_iterator(xcb_get_setup(xcb)).data->root;
  const std::unique_ptr<xcb_query_tree_reply_t, vkdmabuf::FreeWith<free>> tree(
      xcb_query_tree_reply(xcb, xcb_query_tree(xcb, root), nullptr));
  const std::array<uint32_t, 4> place{0, 0, width, height};
  for (const xcb_window_t window :
       std::span(xcb_query_tree_children(tree.get()), tree->children_len)) {
    const auto moved =
        xcb_configure_window_checked(xcb, window,
                                     XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y |
                                         XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                                     place.data());
    free(xcb_request_check(xcb, moved));
  }
  g_usleep(G_USEC_PER_SEC / 5);
}

}  // namespace

void Chain::watch(GstElement* sink) {
  add_probe(
      sink, GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad* pad, GstPadProbeInfo* info, gpointer data) {
        auto& self = *static_cast<Chain*>(data);
        GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
        if (GstMemory* memory = gst_buffer_peek_memory(buffer, 0); gst_is_gl_memory(memory)) {
          gst_gl_context_thread_add(
              GST_GL_BASE_MEMORY_CAST(memory)->context,
              [](GstGLContext* context, gpointer) { context->gl_vtable->Finish(); }, nullptr);
        }
        if (self.keeps_) {
          self.finish_gpu_work();
          self.kept_.push_back(read_at(pad, buffer));
        }
        if (self.recipe_.grid_side > 1) self.mixed_.release();
        return GST_PAD_PROBE_OK;
      },
      this);
  add_probe(
      sink, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
      [](GstPad*, GstPadProbeInfo* info, gpointer) {
        if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_ALLOCATION)
          return GST_PAD_PROBE_OK;
        gst_query_add_allocation_meta(GST_PAD_PROBE_INFO_QUERY(info), GST_VIDEO_META_API_TYPE,
                                      nullptr);
        return GST_PAD_PROBE_HANDLED;
      },
      nullptr);
}

void Chain::start_source(GstPad* source) const {
  gst_pad_set_active(source, TRUE);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_push_event(source, gst_event_new_stream_start("bench"));
  const std::string caps =
      footage_.frame.plain_caps() + (recipe_.tone_mapped ? ",colorimetry=bt2100-pq" : "");
  gst_pad_push_event(source, gst_event_new_caps(CapsPtr(gst_caps_from_string(caps.c_str())).get()));
  gst_pad_push_event(source, gst_event_new_segment(&segment));
}

Chain::Chain(const Recipe& recipe, const Footage& footage, bool with_layer)
    : recipe_(recipe), footage_(footage) {
  const int inputs = recipe.grid_side * recipe.grid_side;
  std::string description = recipe.elements +
                            (recipe.opens_window() ? " sync=false " : " ! fakesink name=sink ") +
                            "async=false enable-last-sample=false";
  if (inputs == 1) description = "identity name=in0 ! " + description;
  for (int i = 0; inputs > 1 && i < inputs; ++i)
    description += std::format(" identity name=in{0} ! mixer.sink_{0}", i);
  GError* error = nullptr;
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), &error))));
  if (error != nullptr) die(error->message);
  layer::set_driver(recipe.driver.value_or(layer::Driver{}));
  if (with_layer || recipe.driver) use_test_layer(pipeline_.get());
  sink_ = by_name(pipeline_.get(), recipe.opens_window() ? "window" : "sink");
  for (const GList* child = GST_BIN_CHILDREN(pipeline_.get()); child != nullptr;
       child = child->next) {
    if (std::string_view(G_OBJECT_TYPE_NAME(child->data)) == "GstFakeSink")
      watch(GST_ELEMENT(child->data));
  }
  if (const auto start = by_name(pipeline_.get(), "start")) {
    add_probe(
        start.get(), GST_PAD_PROBE_TYPE_BUFFER,
        [](GstPad*, GstPadProbeInfo*, gpointer data) {
          static_cast<Chain*>(data)->finish_gpu_work();
          static_cast<Chain*>(data)->start_ = Clock::now();
          return GST_PAD_PROBE_OK;
        },
        this);
  }

  for (int i = 0; i < inputs; ++i) {
    const ObjectPtr<GstPad> first(gst_element_get_static_pad(
        by_name(pipeline_.get(), std::format("in{}", i).c_str()).get(), "sink"));
    sources_.emplace_back(GST_PAD(gst_object_ref_sink(gst_pad_new("source", GST_PAD_SRC))));
    gst_pad_link_full(sources_.back().get(), first.get(), GST_PAD_LINK_CHECK_NOTHING);
  }
  if (gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE)
    die("cannot start " + recipe.elements);
  for (const auto& source : sources_) start_source(source.get());

  GstVulkanQueue* queue = nullptr;
  gst_vulkan_queue_run_context_query(sink_.get(), &queue);
  queue_.reset(queue);
  if (!recipe.opens_window()) return;
  Chain::time_frame();
  resize_windows(recipe.width, recipe.height);
}

Chain::~Chain() {
  finish_gpu_work();
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
}

void Chain::finish_gpu_work() {
  if (!queue_) return;
  gst_vulkan_queue_submit_lock(queue_.get());
  vkQueueWaitIdle(queue_->queue);
  gst_vulkan_queue_submit_unlock(queue_.get());
}

double Chain::time_frame() {
  std::vector<GstBuffer*> buffers;
  for (size_t i = 0; i < sources_.size(); ++i) {
    GstBuffer* buffer = footage_.buffers[(turn_ + i) % footage_.buffers.size()].get();
    buffers.push_back(sources_.size() > 1 ? timed_copy(buffer, turn_) : gst_buffer_ref(buffer));
  }
  ++turn_;
  start_ = Clock::now();
  for (size_t i = 0; i < sources_.size(); ++i) {
    if (gst_pad_push(sources_[i].get(), buffers[i]) != GST_FLOW_OK)
      die(recipe_.elements + " refused a frame");
  }
  if (sources_.size() > 1 && !mixed_.try_acquire_for(std::chrono::minutes(1)))
    die(recipe_.elements + " made no frame");
  finish_gpu_work();
  return since(start_);
}

std::vector<test::Frame> Chain::results() {
  keeps_ = true;
  time_frame();
  keeps_ = false;
  if (recipe_.opens_window()) {
    g_usleep(G_USEC_PER_SEC / 5);  // A driver can present on a thread of its own.
    return {screenshot(recipe_.width, recipe_.height)};
  }
  return std::exchange(kept_, {});
}

std::string Chain::route() const {
  auto ours = by_name(pipeline_.get(), "ours");
  if (!ours && recipe_.elements.starts_with("vkdmabufsink"))
    ours = vkdmabuf::ref_object(sink_.get());
  if (!ours && recipe_.elements.starts_with("vkdmabufcompositor"))
    ours = by_name(pipeline_.get(), "mixer");
  if (!ours) return "";
  GstStructure* stats = nullptr;
  g_object_get(ours.get(), "stats", &stats, nullptr);
  return gst_structure_get_string(vkdmabuf::StructurePtr(stats).get(), "route");
}

}  // namespace bench
