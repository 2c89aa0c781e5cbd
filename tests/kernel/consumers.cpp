// Gives our dmabufs to consumers that we did not write.
#include <fstream>
#include <sstream>

#include "programs.hpp"
#include "streams.hpp"
#include "watching.hpp"

namespace test {
namespace {

const std::vector<Bar> kBars{{200, 40, 40}, {40, 200, 40}, {40, 40, 200}, {220, 220, 60}};

Frame bars(int width, int height) {
  Frame frame = blank(kind_named("AB24"), width, height);
  for (size_t i = 0; i < frame.planes[0].bytes.size(); ++i) {
    frame.planes[0].bytes[i] =
        i % 4 == 3 ? 255 : kBars[i / 4 % width * kBars.size() / width][i % 4];
  }
  return frame;
}

const std::string kExporter =
    kSource + "vkdmabufupload ! vkdmabufdownload name=down allow-copy=gpu ! ";

Frame weston_screenshot() {
  EXPECT_TRUE(
      Program("sh -c 'weston-screenshooter && mv wayland-screenshot*.png screen.png'").succeeds());
  Pipeline pipeline("filesrc location=/run/screen.png ! pngdec" + kSink);
  return read_mapped(pipeline.pull().get());
}

std::string shown_difference(Pipeline& pipeline, const Frame& frame, int tolerance) {
  std::string wrong;
  int tries = 0;
  do {
    pipeline.push(in_dmabuf(frame), frame.caps());
    if (!eventually([&] { return !pipeline.stat("route", "down").empty(); })) return "no frame";
    wrong = bars_difference(weston_screenshot().picture(), kBars, tolerance);
  } while (!wrong.empty() && ++tries < 5);
  return wrong;
}

TEST(Consumer, WestonShowsRgbAndYuv) {
  // Weston takes all YUV as limited-range BT.601.
  for (const auto& [format, tolerance] :
       {std::pair("XR24", 0), std::pair("NV12,colorimetry=bt601", 4)}) {
    // The kiosk shell can crash once its only window has gone.
    const Display display = Display::wayland();
    const Frame frame = bars(320, 192);
    Pipeline pipeline(kExporter + dmabufs(format) + " ! waylandsink sync=false");
    EXPECT_EQ(shown_difference(pipeline, frame, tolerance), "") << format;
  }
}

TEST(Consumer, WestonShowsAMix) {
  const Display display = Display::wayland();
  // The picture is scaled down, so the mix takes a pass.
  const Frame frame = bars(640, 384);
  Pipeline pipeline(kSource +
                    "vkdmabufcompositor name=m allow-copy=gpu sink_0::width=320 "
                    "sink_0::height=192 ! waylandsink sync=false");
  pipeline.push(stamped(in_dmabuf(frame), 0, GST_SECOND), frame.caps() + ",framerate=1/1");
  ASSERT_TRUE(eventually([&] { return !pipeline.stat("route", "m").empty(); }));
  std::string wrong;
  EXPECT_TRUE(eventually([&] {
    wrong = bars_difference(weston_screenshot().picture(), kBars, 0);
    return wrong.empty();
  })) << wrong;
}

TEST(Consumer, WestonWithNoDmabufSupportReadsTheDefaultLayout) {
  const Display display = Display::wayland("pixman");
  const Frame frame = bars(280, 168);
  const ExpectedComplaints of_the_missing_protocol;
  Pipeline pipeline(kExporter + "video/x-raw,format=BGRx ! waylandsink sync=false");
  EXPECT_EQ(shown_difference(pipeline, frame, 0), "");
}

TEST(Consumer, EglImportsTheDmabuf) {
  g_setenv("GST_GL_WINDOW", "surfaceless", TRUE);
  const Frame frame = noise("AB24", 256, 64);
  // The conversion makes GL sample the import, which gldownload cannot read by itself.
  Pipeline pipeline(kExporter +
                    "video/x-raw,format=BGRA ! glupload name=gl ! glcolorconvert ! "
                    "video/x-raw(memory:GLMemory),format=ARGB ! gldownload" +
                    kSink);
  // If the dmabuf cannot be mapped, glupload has only EGL to get at it.
  gst_pad_add_probe(
      pipeline.pad("gl", "sink").get(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer) {
        GstAllocator* allocator =
            gst_buffer_peek_memory(GST_PAD_PROBE_INFO_BUFFER(info), 0)->allocator;
        allocator->mem_map_full = [](GstMemory*, GstMapInfo*, gsize) -> gpointer {
          return nullptr;
        };
        return GST_PAD_PROBE_OK;
      },
      nullptr, nullptr);
  EXPECT_EQ(converted_difference(
                read_mapped(pipeline.process(in_dmabuf(frame), frame.caps()).get()), frame),
            "");
}

TEST(Consumer, ASecondProcessReadsTheFrame) {
  const Frame frame = noise("AB24", 256, 64);
  Pipeline pipeline(kExporter + dmabufs("NV12") +
                    " ! unixfdsink socket-path=/run/frames sync=false async=false");
  pipeline.set_state(GST_STATE_PLAYING);
  ASSERT_TRUE(appears("/run/frames"));
  Program reader(
      "gst-launch-1.0 -q --no-fault unixfdsrc socket-path=/run/frames num-buffers=1 ! filesink "
      "location=frame.yuv buffer-mode=unbuffered");
  Frame got = blank(kind_named("NV12"), 256, 64);
  ASSERT_TRUE(eventually([&] {
    pipeline.push(in_dmabuf(frame), frame.caps());
    linger();
    std::error_code missing;
    return std::filesystem::file_size("/run/frame.yuv", missing) >= 256 * 96 && !missing;
  }));
  std::ifstream file("/run/frame.yuv", std::ios::binary);
  for (Plane& plane : got.planes)
    file.read(reinterpret_cast<char*>(plane.bytes.data()),
              static_cast<std::streamsize>(plane.bytes.size()));
  EXPECT_EQ(converted_difference(got, frame), "");
}

TEST(Consumer, GtkShowsWhatItShowsForAStockSource) {
  const Display display = Display::wayland("pixman");
  // GTK can be started only once in a process, and it ends the process when the compositor exits.
  const auto shown = [](const std::string& middle) {
    const Program player(
        "env GSK_RENDERER=cairo GDK_DISABLE=gl,vulkan GTK_A11Y=none GST_DEBUG=vkdmabuf*:INFO "
        "GST_DEBUG_FILE=gtk.log gst-launch-1.0 -q --no-fault videotestsrc pattern=smpte100 ! "
        "video/x-raw,format=BGRA,width=328,height=182,framerate=1/2 ! " +
        middle + "gtk4paintablesink sync=true max-lateness=-1 qos=false");
    const std::vector<Bar> bars{{255, 255, 255}, {255, 255, 0}, {0, 255, 255}, {0, 255, 0},
                                {255, 0, 255},   {255, 0, 0},   {0, 0, 255}};
    Frame screen;
    EXPECT_TRUE(eventually([&] {
      screen = weston_screenshot();
      return bars_difference(screen.picture(), bars, 0).empty();
    }));
    return screen;
  };
  const Frame stock = shown("");
  ASSERT_TRUE(eventually([&] { return !byte_difference(weston_screenshot(), stock).empty(); }));
  EXPECT_EQ(byte_difference(shown("vkdmabufupload ! vkdmabufdownload ! "), stock), "");
  std::ostringstream log;
  log << std::ifstream("/run/gtk.log").rdbuf();
  EXPECT_THAT(log.str(), testing::ContainsRegex("vkdmabufdownload0>[^\n]*direct"));
}

}  // namespace
}  // namespace test
