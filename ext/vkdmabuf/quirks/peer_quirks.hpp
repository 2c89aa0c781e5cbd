// What the elements around us need, where neither caps nor the allocation query can say it. The
// table in peer_quirks.cpp has who, and why.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "context/gst_ptr.hpp"
#include "dmabuf/modifier.hpp"

namespace vkdmabuf {

enum class PeerQuirk : uint8_t {
  // On the Vulkan side.
  WritesIntoInput,  ///< Never the producer's memory.
  NeedsSrgbImages,  ///< Images in the formats that libgstvulkan would choose.
  TakesMultiPlanarImages,
  NeedsImagePerPlane,
  NeedsOwnImagePool,  ///< No image but those of its own pool.
  NeedsOwnGpu,        ///< The physical device that it is named after.
  // On either side.
  ShowsOnlySdr,       ///< Neither HDR nor wide primaries.
  HasUndefinedAlpha,  ///< Its frames' alpha taken for padding.
  // On the memory side: the caps.
  DropsMetadataPlanes,
  HidesModifiers,    ///< memory:DMABuf with an ordinary format only as a last resort.
  IgnoresCapsOrder,  ///< None that need scaling, if it can make one that does not.
  NeedsPlainCaps,
  NeedsMappableFrames,      ///< Plain caps, unless both the producer and the sink have asked for
                            ///< dmabufs.
  NeedsWholeChromaSamples,  ///< A format whose subsampling divides the size, if it takes one.
  Reconverts422,            ///< Unless the frames are 4:2:2 already.
  AssumesBt601,           ///< YUV with that matrix in limited range, and RGB or grey in full range.
  AssumesFullRangeBt601,  ///< The same, but YUV is in full range with centred chroma, as JFIF
                          ///< defines it.
  MayDropColorimetry,     ///< YUV that is read right without its colorimetry, if the input is.
                          // On the memory side: the buffers.
  IgnoresVideoMeta,       ///< The default layout, with the padding that it states.
  PrefersDefaultLayout,   ///< The same, unless only a forbidden copy could give it.
  MisreadsPlaneOffset,    ///< The first plane at the start of its memory, which a crop in place is
                          ///< not.
  NeedsActivePool,        ///< Its pool active, and no buffer taken from it.
  OffersPoolOnce,         ///< The pool that we have, if it offers none for the same caps.
  PoolIsOptional,         ///< Its pool only for frames that take a pass anyway.
  NeedsVaMemory,          ///< VA's own dmabufs, or memory that is no dmabuf.
  NeedsHeapMemory,
  IgnoresFences,   ///< A wait for the GPU, and not a fence.
  WaitsForFences,  ///< No wait, in whoever's memory.
};

struct QuirkMatch {
  std::string why;  ///< A sentence that starts with the element's name.
  ObjectPtr<GstElement> element;
  ObjectPtr<GstPad> pad;  ///< The element's pad that faces us.

  /// Puts `query` to that pad itself, past any tee. Interrupted if the pad flushes or has stopped.
  Result<bool> ask(GstQuery* query) const;
};

/// The first element beyond `pad` with the need. Some have it only for frames of one `drm_format`.
std::optional<QuirkMatch> find_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// All of them, in the same order.
std::vector<QuirkMatch> find_quirks(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {});
/// Empty if no one has the need.
std::optional<Reason> quirk_reason(GstPad* pad, PeerQuirk quirk);
inline bool has_quirk(GstPad* pad, PeerQuirk quirk, DrmFormat drm_format = {}) {
  return find_quirk(pad, quirk, drm_format).has_value();
}

}  // namespace vkdmabuf
