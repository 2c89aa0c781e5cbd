// Workarounds for what other elements need, where neither their caps nor their answer to the
// allocation query says it. peer_quirk_table.cpp lists the elements and the reasons.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

/// Each name says what the other element does, and each comment says what we do about it.
enum class PeerQuirk : uint8_t {
  // Elements that exchange Vulkan images with us.
  WritesIntoInput,         ///< It never gets the producer's own memory.
  NeedsSrgbImages,         ///< It gets images in the formats that libgstvulkan would choose.
  TakesMultiPlanarImages,  ///< It may get a YUV frame as one image.
  NeedsImagePerPlane,      ///< It cannot share frames with a Vulkan Video encoder.
  NeedsOwnImagePool,       ///< It gets only images from its own pool.
  NeedsOwnGpu,             ///< We open the physical device that it is named after.

  // Any element.
  ShowsOnlySdr,       ///< It gets neither HDR nor wide primaries.
  HasUndefinedAlpha,  ///< We treat the alpha of its frames as padding.

  // Overlay elements upstream.
  LosesShading,       ///< We warn of that, unless it can be made to blend.
  MustBlendOverlays,  ///< We offer neither the overlay feature nor the meta, so that it does.

  // The caps of elements that exchange dmabufs or system memory with us.
  LocksCapsQueries,     ///< We do not ask for its caps while we answer a query.
  DropsMetadataPlanes,  ///< We offer no modifier that has metadata planes.
  /// We offer memory:DMABuf with an ordinary format only as a last resort.
  HidesModifiers,
  /// We offer no caps that need scaling, if it can produce some that do not.
  IgnoresCapsOrder,
  NeedsPlainCaps,  ///< We prefer system memory caps.
  /// We prefer system memory caps, unless both the producer and the sink have asked for dmabufs.
  NeedsMappableFrames,
  /// We prefer a format whose subsampling divides the size.
  NeedsWholeChromaSamples,
  Reconverts422,  ///< We avoid 4:2:2, unless the frames are 4:2:2 already.
  /// It gets YUV with the BT.601 matrix in limited range, and RGB or grey in full range.
  AssumesBt601,
  /// Like AssumesBt601, but YUV is in full range with centred chroma, as JFIF defines it.
  AssumesFullRangeBt601,
  /// If the input states no colorimetry, it gets YUV in the default matrix for the output's size.
  MayDropColorimetry,

  // The buffers of those elements.
  IgnoresVideoMeta,      ///< It gets the default layout, with the padding that it states.
  PrefersDefaultLayout,  ///< Like IgnoresVideoMeta, unless that needs a forbidden copy.
  /// Its first plane starts at the start of the memory, so we do not crop by an offset.
  MisreadsPlaneOffset,
  NeedsActivePool,  ///< We activate its pool, but take no buffer from it.
  OffersPoolOnce,   ///< We keep its pool if it offers none for the same caps.
  PoolIsOptional,   ///< We use its pool only for frames that need a pass anyway.
  NeedsVaMemory,    ///< It gets VA's own dmabufs, or memory that is not a dmabuf.
  NeedsHeapMemory,  ///< It gets ordinary memory, and not the GPU's.
  IgnoresFences,    ///< We wait for the GPU before we push a frame.
  WaitsForFences,   ///< We push a frame with a fence and do not wait, whoever allocated it.
};

struct QuirkMatch {
  std::string why;  ///< A sentence that starts with the element's name.
  ObjectPtr<GstElement> element;
  ObjectPtr<GstPad> pad;  ///< The element's pad that faces us.

  /// Sends `query` straight to that pad, bypassing any tee, and returns whether it was answered.
  /// Fails with Fault::Interrupted if the pad is flushing or has stopped.
  Result<bool> ask(GstQuery* query) const;
};

/// Returns the first element beyond `pad` that has the quirk. Some elements have it only for frames
/// of a particular `drm_format`.
std::optional<QuirkMatch> find_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// Returns all such elements, nearest first.
std::vector<QuirkMatch> find_quirks(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// Returns the reason of the first match, if there is one.
std::optional<Reason> quirk_reason(GstPad* pad, PeerQuirk quirk);
inline bool has_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {}) {
  return find_quirk(pad, quirk, drm_format).has_value();
}

/// Asks upstream for its caps, from inside a query that may have come from there. The result is ANY
/// if upstream cannot be asked at such a time.
CapsPtr upstream_caps(GstPad* sinkpad, const GstCaps* filter = nullptr);

}  // namespace vkdmabuf
