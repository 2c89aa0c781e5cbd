// Tests which of two GPUs the sink chooses. The two lavapipes act as the GPUs, and the test layer
// gives one of them a DRM node. No display server here has a GPU, so stand-ins answer the sink's
// queries.
#include <dlfcn.h>
#include <fcntl.h>
#include <linux-dmabuf-unstable-v1-client-protocol.h>
#include <sys/stat.h>
#include <wayland-server.h>
#include <xcb/dri3.h>

#include <thread>

#include "caller.hpp"
#include "showing.hpp"

namespace test {
namespace {

constexpr const char* kNode = "/dev/null";
std::atomic<bool> plays_dri3 = false;

dev_t node_number() {
  struct stat node{};
  stat(kNode, &node);
  return node.st_rdev;
}

/// A compositor with just enough protocols for the sink to reach READY. Its linux-dmabuf feedback
/// names kNode.
class CompositorWithGpu {
 public:
  CompositorWithGpu() {
    wl_display_add_socket(display_, socket.c_str());
    wl_display_init_shm(display_);
    for (const wl_interface* interface :
         {&wl_compositor_interface, &wl_subcompositor_interface, &zwp_linux_dmabuf_v1_interface}) {
      wl_global_create(display_, interface, std::min(interface->version, 4),
                       const_cast<wl_interface*>(interface),
                       [](wl_client* client, void* bound, uint32_t version, uint32_t id) {
                         create(client, static_cast<wl_interface*>(bound), version, id);
                       });
    }
    thread_ = std::jthread([this](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        wl_event_loop_dispatch(wl_display_get_event_loop(display_), 10);
        wl_display_flush_clients(display_);
      }
    });
  }
  CompositorWithGpu(const CompositorWithGpu&) = delete;
  CompositorWithGpu& operator=(const CompositorWithGpu&) = delete;
  ~CompositorWithGpu() {
    thread_ = {};
    wl_display_destroy_clients(display_);
    wl_display_destroy(display_);
  }

  const TemporaryDirectory directory;
  const std::string socket = directory.path + "/socket";

 private:
  static wl_resource* create(wl_client* client, const wl_interface* interface, uint32_t version,
                             uint32_t id) {
    wl_resource* resource = wl_resource_create(client, interface, version, id);
    wl_resource_set_dispatcher(resource, answer, nullptr, nullptr, nullptr);
    return resource;
  }

  static int answer(const void* /*implementation*/, void* target, uint32_t /*opcode*/,
                    const wl_message* request, wl_argument* arguments) {
    auto* resource = static_cast<wl_resource*>(target);
    const std::string_view name = request->name;
    if (name == "destroy") wl_resource_destroy(resource);
    if (name != "get_default_feedback") return 0;
    constexpr uint32_t kDone = 0;
    constexpr uint32_t kMainDevice = 2;
    wl_resource* feedback = create(wl_resource_get_client(resource),
                                   &zwp_linux_dmabuf_feedback_v1_interface, 4, arguments[0].n);
    dev_t number = node_number();
    wl_array device{sizeof number, 0, &number};
    wl_resource_post_event(feedback, kMainDevice, &device);
    wl_resource_post_event(feedback, kDone);
    return 0;
  }

  wl_display* display_ = wl_display_create();
  std::jthread thread_;
};

/// The parameter is the index of the GPU that the display server uses.
class DisplayGpu : public testing::TestWithParam<guint> {
 protected:
  void SetUp() override {
    ASSERT_EQ(shared_instance()->n_physical_devices, 2);
    VkPhysicalDeviceProperties properties;
    vkGetPhysicalDeviceProperties(shared_instance()->physical_devices[GetParam()], &properties);
    layer::play_drm_node(properties.driverVersion, node_number());
  }
  void TearDown() override {
    plays_dri3 = false;
    g_unsetenv("DRI_PRIME");
  }

  /// The index of the device that the sink has in READY.
  static guint chosen(const std::string& display, const std::string& properties = "",
                      const std::string& before = "") {
    Pipeline pipeline(kSource + before + "identity name=asks ! vkdmabufsink display=\"" + display +
                      "\" " + properties);
    EXPECT_TRUE(pipeline.set_state(GST_STATE_READY));
    GstVulkanDevice* found = nullptr;
    if (!gst_vulkan_device_run_context_query(pipeline.element("asks"), &found)) return G_MAXUINT;
    return ObjectPtr<GstVulkanDevice>(found)->physical_device->device_index;
  }

  const guint other = 1 - GetParam();
  const CompositorWithGpu compositor;
};

TEST_P(DisplayGpu, IsTheCompositorsMainDevice) { EXPECT_EQ(chosen(compositor.socket), GetParam()); }

TEST_P(DisplayGpu, IsTheOneThatDri3Opens) {
  plays_dri3 = true;
  EXPECT_EQ(chosen(xvfb().name()), GetParam());
}

TEST_P(DisplayGpu, GivesWayToTheDevicePropertyAndToANeighbour) {
  const std::string device = "device=" + std::to_string(other);
  EXPECT_EQ(chosen(compositor.socket, device), other);
  EXPECT_EQ(chosen(compositor.socket, "", "vkdmabufupload " + device + " ! "), other);
}

TEST_P(DisplayGpu, GivesWayToTheOneThatDriPrimePutsFirst) {
  g_setenv("DRI_PRIME", "1", TRUE);
  EXPECT_EQ(chosen(compositor.socket), 0);
  g_setenv("DRI_PRIME", "0", TRUE);
  EXPECT_EQ(chosen(compositor.socket), GetParam());
}

INSTANTIATE_TEST_SUITE_P(OfTwo, DisplayGpu, testing::Values(0, 1));

bool plays_dri3_for(const void* caller) {
  return plays_dri3 && is_in_library(caller, "libgstvkdmabuf");
}

}  // namespace
}  // namespace test

#define UNLESS_PLAYED(name, ...)                                                         \
  static const auto real = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name)); \
  if (!test::plays_dri3_for(__builtin_return_address(0))) return real(__VA_ARGS__)

extern "C" {

const xcb_query_extension_reply_t* xcb_get_extension_data(xcb_connection_t* c,
                                                          xcb_extension_t* ext) {
  UNLESS_PLAYED(xcb_get_extension_data, c, ext);
  static const xcb_query_extension_reply_t kPresent{.present = 1};
  return ext == &xcb_dri3_id ? &kPresent : real(c, ext);
}

xcb_dri3_open_cookie_t xcb_dri3_open(xcb_connection_t* c, xcb_drawable_t drawable,
                                     uint32_t provider) {
  UNLESS_PLAYED(xcb_dri3_open, c, drawable, provider);
  return {};
}

xcb_dri3_open_reply_t* xcb_dri3_open_reply(xcb_connection_t* c, xcb_dri3_open_cookie_t cookie,
                                           xcb_generic_error_t** e) {
  UNLESS_PLAYED(xcb_dri3_open_reply, c, cookie, e);
  // xcb puts the fds behind the reply.
  auto* reply =
      static_cast<xcb_dri3_open_reply_t*>(calloc(1, sizeof(xcb_dri3_open_reply_t) + sizeof(int)));
  reply->nfd = 1;
  xcb_dri3_open_reply_fds(c, reply)[0] = open(test::kNode, O_RDONLY | O_CLOEXEC);
  return reply;
}

}  // extern "C"
