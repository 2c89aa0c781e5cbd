// Sends a test card through a converter, a stock encoder and a decoder.
#pragma once

#include "painting.hpp"
#include "pipeline.hpp"

namespace test {

// QCIF, the one size that nearly every codec takes.
inline constexpr int kTripWidth = 176;
inline constexpr int kTripHeight = 144;
inline constexpr int kPatchWidth = 64;
inline constexpr int kPatchHeight = 80;

/// The greys reveal a wrong range, even if it is clipped. The colours reveal a wrong matrix.
inline constexpr std::array<Rgb, 6> kPatches{
    {{0, 0, 0}, {255, 255, 255}, {40, 40, 40}, {224, 48, 24}, {48, 200, 64}, {215, 215, 215}}};

struct Stream {
  const char* name;
  const char* format;
  const char* fields;
  Meaning meaning;
  bool in_dmabufs = true;

  [[nodiscard]] Rgb colour_at(int x, int y) const {
    const Rgb patch = kPatches[(y / kPatchHeight * 3) + (x / kPatchWidth)];
    return std::string_view(format) == "GRAY8" ? Rgb{patch[1], patch[1], patch[1]} : patch;
  }
  [[nodiscard]] Frame frame() const {
    const auto brush = [&](int x, int y) {
      const auto [red, green, blue] = colour_at(x, y);
      return std::array{red / 255, green / 255, blue / 255, 1.0};
    };
    return painted(format, kTripWidth, kTripHeight, brush, meaning);
  }
};

inline const Stream kWebcam{"Webcam", "YUY2", ",colorimetry=bt601", {}};
inline const Stream kHdDecoder{"HdDecoder", "NV12", ",colorimetry=bt709,chroma-site=mpeg2", kHd};

/// Removes the colour fields from an image encoder's caps, because the reader of an image file
/// would never see them.
inline GstPadProbeReturn drop_labels_of_images(GstPad* /*pad*/, GstPadProbeInfo* info,
                                               gpointer /*data*/) {
  GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  const CapsPtr bare(gst_caps_copy(caps));
  GstStructure* structure = gst_caps_get_structure(bare.get(), 0);
  if (!g_str_has_prefix(gst_structure_get_name(structure), "image/")) return GST_PAD_PROBE_OK;
  gst_structure_remove_fields(structure, "colorimetry", "chroma-site", nullptr);
  GST_PAD_PROBE_INFO_DATA(info) = gst_event_new_caps(bare.get());
  gst_event_unref(event);
  return GST_PAD_PROBE_OK;
}

inline GstPadProbeReturn lend_device(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer lender) {
  GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
  return GST_QUERY_TYPE(query) == GST_QUERY_CONTEXT && gst_pad_query(GST_PAD(lender), query)
             ? GST_PAD_PROBE_HANDLED
             : GST_PAD_PROBE_OK;
}

inline std::string decoder_for(const std::string& encoder) {
  // decodebin does not know these two.
  if (encoder == "gdppay") return "gdpdepay";
  if (encoder == "avtprvfpay") return "avtprvfdepay";
  // decodebin would give FFmpeg's JPEG 2000 to openjpegdec, which fails if that holds YUV.
  return encoder == "avenc_jpeg2000" ? "avdec_jpeg2000" : "decodebin";
}

inline const std::string kOurs = "vkdmabufupload name=up ! vkdmabufdownload name=down";
inline constexpr double kNoPicture = 1000;

/// One frame through a converter, an encoder and a decoder.
class Trip {
 public:
  /// Our elements use the Vulkan device of `lender`, if there is one.
  Trip(const Stream& source, const std::string& converter, const std::string& encoder,
       GstPad* lender = nullptr)
      : pipeline(kSource + converter + " ! " + encoder + " name=encoder ! " + decoder_for(encoder) +
                 " ! " + "videoconvert ! video/x-raw,format=RGBx,colorimetry=sRGB" + kSink) {
    SCOPED_TRACE(converter);
    if (lender != nullptr) {
      gst_pad_add_probe(pipeline.pad("encoder", "sink").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
                        lend_device, lender, nullptr);
    }
    gst_pad_add_probe(pipeline.pad("encoder", "src").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                      drop_labels_of_images, nullptr, nullptr);
    const Frame frame = source.frame();
    const bool in_dmabufs = source.in_dmabufs && converter == kOurs;
    BufferPtr buffer = in_dmabufs ? in_dmabuf(frame, 256) : in_system_memory(frame);
    GST_BUFFER_PTS(buffer.get()) = 0;
    GST_BUFFER_DURATION(buffer.get()) = GST_SECOND / 30;
    pipeline.push(std::move(buffer), (in_dmabufs ? frame.caps() : frame.plain_caps()) +
                                         ",pixel-aspect-ratio=1/1,interlace-mode=progressive" +
                                         source.fields);
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.element("src")));
    const Picture got = read_mapped(pipeline.pull().get()).picture();
    pipeline.own_errors();  // Some encoders take no such frame, and some have no decoder.
    if (got.width() != kTripWidth || got.height() != kTripHeight) return;
    error = 0;
    for (int y = kPatchHeight / 2; y < kTripHeight; y += kPatchHeight) {
      for (int x = kPatchWidth / 2; x < kTripWidth; x += kPatchWidth) {
        for (int c = 0; c < 3; ++c)
          error = std::max(error, std::abs(got.components[c].at(x, y) - source.colour_at(x, y)[c]));
      }
    }
  }

  Pipeline pipeline;
  double error = kNoPicture;  ///< The largest error at the middle of a patch, in levels.
};

}  // namespace test
