// Lists the elements that need a workaround, how each is recognised, and why it needs one.
#include "quirks/peer_quirk_table.hpp"

#include <gst/video/video.h>

#include <algorithm>
#include <array>

#include "caps/overlay_caps.hpp"
#include "quirks/element_traits.hpp"

namespace vkdmabuf {
namespace {

using Peer = const PeerElement&;

bool is_vulkan_codec(Peer it) {
  return it.name.starts_with("vulkan") &&
         (GST_IS_VIDEO_ENCODER(it.element) || GST_IS_VIDEO_DECODER(it.element));
}

bool is_va(Peer it) {
  return it.name.starts_with("va") && it.name != "valve" && GST_PAD_IS_SINK(it.pad);
}

bool is_va_filter(Peer it) { return is_va(it) && it.name.ends_with("postproc"); }

bool has_io_mode(Peer it, std::string_view mode) {
  if (!it.name.starts_with("v4l2")) return false;
  for (const char* property : {"io-mode", "output-io-mode"}) {
    GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(it.element), property);
    if (spec == nullptr || !G_IS_PARAM_SPEC_ENUM(spec)) continue;
    gint value = 0;
    g_object_get(it.element, property, &value, nullptr);
    return mode == g_enum_get_value(G_PARAM_SPEC_ENUM(spec)->enum_class, value)->value_nick;
  }
  return false;
}

bool serialises_buffers(Peer it) { return it.name == "gdppay" || it.name == "rtpgstpay"; }

/// Viewers show an image file as sRGB, except in the formats whose encoders store the colorimetry.
bool writes_unlabelled_image(Peer it) {
  constexpr std::array<std::string_view, 5> kLabelled{"image/avif", "image/heic", "image/heif",
                                                      "image/jxl", "image/x-jxsc"};
  const std::string_view type = encoded_type(it);
  return type.starts_with("image/") && std::ranges::count(kLabelled, type) == 0;
}

/// These standards crop a picture in whole chroma samples. Hardware encoders round the size
/// themselves, and the software ones refuse it.
bool codes_whole_chroma_samples(Peer it) {
  const std::string_view type = encoded_type(it);
  return (type == "video/x-h264" || type == "video/x-h265" || type == "video/x-h266") &&
         !is_hardware(it);
}

bool gives_device_our_memory(Peer it) {
  return has_io_mode(it, "dmabuf-import") || has_io_mode(it, "userptr");
}

bool refuses_drm_format(Peer it) {
  const CapsPtr dmabuf(gst_caps_from_string(
      text("video/x-raw(memory:DMABuf),drm-format=(string)\"{}\"", it.drm_format.name()).c_str()));
  return gst_caps_is_empty(CapsPtr(gst_pad_query_caps(it.pad, dmabuf.get())).get()) == TRUE;
}

/// playsink's converter bin links its videobalance only once it has seen plain caps. Until then, an
/// identity element takes its place.
bool is_placeholder_for_filter(Peer it) {
  if (!forwards_buffers(it)) return false;
  const auto others = elements_in_same_bin(it.element, GST_OBJECT(it.ours));
  return std::ranges::any_of(others, [](const auto& other) {
    return needs_mappable_frames({.element = other.get()}) && ends_at_unlinked_pad(other.get());
  });
}

bool is_in_playsink_converter(Peer it) {
  const ObjectPtr<GstObject> bin(gst_object_get_parent(GST_OBJECT(it.element)));
  return bin && std::string_view(G_OBJECT_TYPE_NAME(bin.get())) == "GstPlaySinkVideoConvert";
}

bool shades_background(const Neighbour& it) {
  const GParamSpec* spec =
      g_object_class_find_property(G_OBJECT_GET_CLASS(it.element), "shaded-background");
  gboolean shades = FALSE;
  if (spec != nullptr && spec->value_type == G_TYPE_BOOLEAN)
    g_object_get(it.element, spec->name, &shades, nullptr);
  return shades == TRUE;
}

/// Whether the element is an overlay whose frames are in system memory, or can still be.
bool can_blend(const Neighbour& it) {
  if (!is_overlay(it)) return false;
  ObjectPtr<GstPad> input(gst_element_get_static_pad(it.element, "video_sink"));
  if (!input) input.reset(gst_element_get_static_pad(it.element, "sink"));
  if (!input) return false;
  CapsPtr caps(gst_pad_get_current_caps(input.get()));
  if (!caps) caps = upstream_caps(input.get());
  const CapsPtr mappable(gst_caps_from_string("video/x-raw"));
  return gst_caps_can_intersect(without_overlay_feature(caps.get()).get(), mappable.get()) == TRUE;
}

bool filters_after_overlay(Peer it) {
  // A scaler's caps state all of its work, so the overlay blends anyway if that one has any to do.
  if (is_overlay(it) || is_scaler(it) || !filters_only_system_memory(it)) return false;
  const ObjectPtr<GstPad> input(gst_element_get_static_pad(it.element, "sink"));
  bool found = false;
  if (input) {
    walk(input.get(), [&](const Neighbour& before) {
      found |= can_blend(before);
      return passes_unknown_memory(before);
    });
  }
  return found;
}

/// We know of no release that behaves otherwise.
constexpr PluginVersions kAllVersions;
constexpr PluginVersions kBefore1_26{.fixed_in = PluginVersions::Release{1, 26}};

using enum PeerQuirk;
using enum SearchScope;

// NOLINTNEXTLINE(*-avoid-c-arrays): only the compiler knows its size.
constexpr PeerQuirkRow kPeerQuirks[] = {
    {"overlay-writes-into-input", WritesIntoInput, kAllVersions, UntilDownload,
     [](Peer it) { return it.name == "vulkanoverlaycompositor"; },
     "would draw into the producer's buffer"},
    {"vulkan-srgb-images", NeedsSrgbImages, kBefore1_26, UntilUploadOrDownload,
     [](Peer it) { return it.name.starts_with("vulkan"); }, "needs sRGB images in this GStreamer"},
    {"takes-multi-planar", TakesMultiPlanarImages, kAllVersions, NextOnEveryBranch,
     [](Peer it) { return is_download(it) || it.name == "vkdmabufsink"; },
     "reads a multi-planar image, on which the stock filters crash"},
    {"vulkan-image-per-plane", NeedsImagePerPlane, kAllVersions, UntilUploadOrDownload,
     [](Peer it) { return it.name.starts_with("vulkan") && !is_vulkan_codec(it); },
     "crashes on a multi-planar image"},
    {"encoder-image-pool", NeedsOwnImagePool, kAllVersions, NextElement,
     [](Peer it) { return GST_IS_VIDEO_ENCODER(it.element) != FALSE; },
     "aborts on an image that is not from its own pool"},
    {"vulkan-codec-gpu", NeedsOwnGpu, kAllVersions, UntilUploadOrDownload, is_vulkan_codec,
     "takes our device, even if that has no video queue"},

    // Every branch must match, because an SDR preview must not take HDR from a
    // recording beside it.
    {"shows-only-sdr", ShowsOnlySdr, kAllVersions, EndOfEveryBranch,
     [](Peer it) {
       return it.name == "vulkansink" || it.name == "ximagesink" || it.name == "xvimagesink" ||
              writes_unlabelled_image(it);
     },
     "takes any colorimetry, but its pictures are shown as sRGB"},
    // V4L2 fills alpha from a control. v4l2src sets it to 255 with the format, but
    // a device may lack the control, and another program may change it.
    {"capture-undefined-alpha", HasUndefinedAlpha, kAllVersions, UntilAlphaOrigin,
     [](Peer it) {
       return it.name.starts_with("v4l2") || it.name == "libcamerasrc" ||
              it.name == "pipewiresrc" || it.name == "ximagesrc";
     },
     "captures opaque pictures, and may leave their alpha at 0"},

    {"overlay-loses-shading", LosesShading, kAllVersions, UntilMemoryMatters,
     [](Peer it) { return shades_background(it); },
     "leaves out its shaded-background when it attaches its text"},
    {"overlay-blends-shading", MustBlendOverlays, kAllVersions, UntilMemoryMatters,
     [](Peer it) { return shades_background(it) && can_blend(it); },
     "shows its shaded-background only if it blends its text itself"},
    {"filter-after-overlay", MustBlendOverlays, kAllVersions, UntilMemoryMatters,
     filters_after_overlay,
     "follows an overlay element, and would leave attached overlays as they are"},

    {"drops-metadata-planes", DropsMetadataPlanes, kAllVersions, UntilUploadOrDownload,
     [](Peer it) { return it.name == "kmssink" || it.name == "pipewiresrc" || is_va(it); },
     "counts a frame's planes by its format, whatever the modifier"},
    {"pipewiresrc-hidden-modifiers", HidesModifiers, kAllVersions, UntilUploadOrDownload,
     [](Peer it) { return it.name == "pipewiresrc"; },
     "lets a compositor send tiled frames under caps that name no modifier"},
    {"v4l2src-caps-order", IgnoresCapsOrder, kAllVersions, NextElement,
     [](Peer it) { return it.name == "v4l2src"; },
     "ignores the order of our caps, and takes the size with the highest frame "
     "rate"},
    {"playsink-query-lock", LocksCapsQueries, kAllVersions, Anywhere, is_in_playsink_converter,
     "is in a bin that deadlocks if it gets a caps query while it asks us"},
    {"pipewiresink-plain-caps", NeedsPlainCaps, kAllVersions, UntilMemoryMatters,
     [](Peer it) { return it.name == "pipewiresink"; },
     "takes any caps, but can tell its clients only of plain ones"},
    {"v4l2-userptr-plain-caps", NeedsPlainCaps, kAllVersions, UntilMemoryMatters,
     [](Peer it) { return has_io_mode(it, "userptr"); }, "maps each frame"},
    {"payloader-plain-caps", NeedsPlainCaps, kAllVersions, UntilMemoryMatters, serialises_buffers,
     "takes any caps, and sends them to a reader with no dmabuf"},
    {"filter-maps-frames", NeedsMappableFrames, kAllVersions, UntilMemoryMatters,
     [](Peer it) { return needs_mappable_frames(it); },
     "leaves a frame untouched unless it can map it"},
    {"playsink-filter-placeholder", NeedsMappableFrames, kAllVersions, UntilMemoryMatters,
     is_placeholder_for_filter,
     "stands in for a filter that its bin links only for frames that can be "
     "mapped"},
    {"encoder-whole-chroma", NeedsWholeChromaSamples, kAllVersions, UntilUploadOrDownload,
     codes_whole_chroma_samples,
     "takes any size, but cannot start unless the chroma subsampling divides it"},
    {"vapostproc-422", Reconverts422, kAllVersions, NextElement, is_va_filter,
     "hides what follows it, and would convert 4:2:2 again"},
    {"image-file-bt601", AssumesBt601, kAllVersions, EndOfEveryBranch, writes_unlabelled_image,
     "takes any colorimetry, and writes a file that states none"},
    {"jpeg-full-range", AssumesFullRangeBt601, kAllVersions, EndOfEveryBranch,
     [](Peer it) { return encoded_type(it) == "image/jpeg"; },
     "takes any colorimetry, and writes a JPEG file, which is read as full range"},

    {"encoder-drops-colorimetry", MayDropColorimetry, kAllVersions, EndOfEveryBranch,
     [](Peer it) { return !encoded_type(it).empty(); },
     "may write a file that does not keep the colorimetry"},

    {"v4l2-import-layout", IgnoresVideoMeta, kAllVersions, UntilNewBuffers,
     [](Peer it) { return gives_device_our_memory(it) && !it.name.ends_with("convert"); },
     "announces the video meta, but gives its device our memory as it is"},
    {"waylandsink-shm-layout", IgnoresVideoMeta, kAllVersions, UntilNewBuffers,
     [](Peer it) { return it.name.ends_with("waylandsink") && refuses_drm_format(it); },
     "sends a dmabuf that the compositor cannot import as shared memory, with no "
     "layout"},
    {"pipewiresink-layout", IgnoresVideoMeta, kAllVersions, UntilNewBuffers,
     [](Peer it) { return it.name == "pipewiresink"; },
     "copies a buffer's bytes, and not its layout"},
    {"v4l2convert-layout", PrefersDefaultLayout, kAllVersions, UntilNewBuffers,
     [](Peer it) { return gives_device_our_memory(it) && it.name.ends_with("convert"); },
     "tells its device our pitch, and fails if the device insists on its own"},

    {"filter-plane-offset", MisreadsPlaneOffset, kAllVersions, UntilNewBuffers,
     [](Peer it) {
       return it.name == "videobalance" || it.name == "gamma" || it.name == "videobox" ||
              it.name == "videoflip" || it.name == "fieldanalysis";
     },
     "adds the first plane's offset twice, and then reads or writes outside the "
     "frame"},

    {"pipewiresink-active-pool", NeedsActivePool, kAllVersions, UntilNewBuffers,
     [](Peer it) { return it.name == "pipewiresink"; },
     "links no client until its pool is active, and has no buffers in it before "
     "one comes"},
    {"v4l2-offers-pool-once", OffersPoolOnce, kAllVersions, UntilNewBuffers,
     [](Peer it) { return it.name.starts_with("v4l2"); },
     "offers no pool while its own is active, and stops its device with that pool"},
    // V4L2 is not in this row, because such a device copies any frame that is not
    // from its pool.
    {"optional-pool", PoolIsOptional, kAllVersions, NextActiveOnEveryBranch,
     [](Peer it) {
       return it.name == "kmssink" || it.name.ends_with("waylandsink") || is_va_filter(it);
     },
     "imports any dmabuf, and offers its pool to those who have none"},
    // gst_va_encode_picture_free() leaks a picture for each frame in other memory,
    // so that none is left for the 11th frame.
    {"va-encoder-memory", NeedsVaMemory, kAllVersions, UntilNewBuffers,
     [](Peer it) {
       return is_va(it) && !it.name.starts_with("vaapi") && GST_IS_VIDEO_ENCODER(it.element);
     },
     "runs out of pictures on dmabufs that VA did not allocate"},
    {"v4l2-userptr-memory", NeedsHeapMemory, kAllVersions, UntilNewBuffers,
     [](Peer it) { return has_io_mode(it, "userptr"); },
     "with io-mode=userptr cannot pin the pages of a GPU's memory"},

    // The search has no limit, because a frame can stay in its own dmabuf through
    // any number of uploads and downloads.
    {"v4l2-ignores-fences", IgnoresFences, kAllVersions, Anywhere,
     [](Peer it) { return it.name.starts_with("v4l2"); }, "ignores the fences of a dmabuf"},
    {"kmssink-waits-for-fences", WaitsForFences, kAllVersions, NextActiveOnEveryBranch,
     [](Peer it) { return it.name == "kmssink"; },
     "hands the dmabuf to KMS, which waits for its fences"},
};

}  // namespace

std::span<const PeerQuirkRow> peer_quirk_table() { return kPeerQuirks; }

}  // namespace vkdmabuf
