/* gst-vkdmabuf: dmabufs into and out of an application's own Vulkan device.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 *
 * Call gst_init() first. An importer or exporter is for one thread at a time. Frames and exported
 * buffers may be released on any thread, and may outlive all the other objects here.
 */
#ifndef GST_VKDMABUF_H
#define GST_VKDMABUF_H

#include <gst/gst.h>
#include <gst/video/video.h>
#include <vulkan/vulkan.h>

G_BEGIN_DECLS

#define GST_VKDMABUF_API __attribute__((visibility("default")))

typedef struct GstVkDmabufContext GstVkDmabufContext;
typedef struct GstVkDmabufImporter GstVkDmabufImporter;
typedef struct GstVkDmabufExporter GstVkDmabufExporter;
typedef struct GstVkDmabufFrame GstVkDmabufFrame;

#define GST_VKDMABUF_ERROR (gst_vkdmabuf_error_quark())
GST_VKDMABUF_API GQuark gst_vkdmabuf_error_quark(void);

typedef enum {
  GST_VKDMABUF_ERROR_BAD_INPUT,   /* The frame or its caps make no sense. */
  GST_VKDMABUF_ERROR_UNSUPPORTED, /* The device cannot do it, or the copy is not allowed. */
  GST_VKDMABUF_ERROR_FAILED,      /* The driver or the kernel failed. */
  GST_VKDMABUF_ERROR_TIMEOUT,     /* The time limit passed, or 5 seconds for another's fence. */
  GST_VKDMABUF_ERROR_DEVICE_LOST,
  GST_VKDMABUF_ERROR_FLUSHING
} GstVkDmabufError;

/* The costliest route allowed, as the elements' allow-copy property. */
typedef enum {
  GST_VKDMABUF_COPY_NONE,
  GST_VKDMABUF_COPY_GPU,
  GST_VKDMABUF_COPY_CPU
} GstVkDmabufCopy;

/* ---- With GStreamer's device ---- */

/* Makes all Vulkan elements in `pipeline` share one device that can take dmabufs, whichever of them
 * opens it. Call it while the pipeline is in NULL. `device` is as the elements' device property, or
 * NULL for the best one. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_prepare_pipeline(GstElement* pipeline, const gchar* device,
                                                        GError** error);

/* ---- With the application's device ---- */

/* The extensions to enable: those that the library uses and the device has. The array ends with
 * NULL and is freed with g_free(); its strings are static. `count` may be NULL.
 *
 * With VK_NULL_HANDLE it has all that the library uses, for a toolkit that asks before it has
 * chosen a device and then enables those that it finds. */
GST_VKDMABUF_API const gchar** gst_vkdmabuf_get_device_extensions(VkPhysicalDevice physical_device,
                                                                  guint32* count);

/* Turns on the features to enable, and leaves the others as they are. The instance and the device
 * must have Vulkan 1.2 or later. */
GST_VKDMABUF_API void gst_vkdmabuf_add_device_features(VkPhysicalDeviceVulkan12Features* features);

/* Zero all of it, then fill it in. */
typedef struct {
  VkPhysicalDevice physical_device;
  VkDevice device;
  VkQueue queue; /* Must do graphics and compute. */
  guint32 queue_family;
  const gchar* const* extensions; /* Those that the device was created with. */
  guint32 n_extensions;

  /* Called around each use of the queue, on the thread that called into the library, so do not hold
   * the lock while calling. Both may be NULL if only one thread uses the queue and the library. */
  void (*lock_queue)(gpointer user_data);
  void (*unlock_queue)(gpointer user_data);
  /* Called once, on any thread, when the library has no more use for the device: after the context
   * and everything made from it are gone, or when making the context fails. May be NULL. */
  GDestroyNotify release_device;
  gpointer user_data;

  gpointer reserved[GST_PADDING];
} GstVkDmabufDeviceInfo;

GST_VKDMABUF_API GstVkDmabufContext* gst_vkdmabuf_context_new(const GstVkDmabufDeviceInfo* info,
                                                              GError** error);
GST_VKDMABUF_API void gst_vkdmabuf_context_free(GstVkDmabufContext* context);

/* ---- Frames ---- */

typedef struct {
  VkImage image;
  VkFormat format;
  VkExtent2D extent;
  VkImageUsageFlags usage;
  VkImageCreateFlags flags;
  /* Work on another queue of the same family must wait until this timeline semaphore has
   * `ready_value`. Work on the context's queue needs no wait. Never signal it. */
  VkSemaphore ready;
  guint64 ready_value;
} GstVkDmabufImage;

/* Owned by the frame. Later versions may add fields at the end. */
typedef struct {
  guint32 n_images; /* One per plane, or one for all. */
  GstVkDmabufImage images[GST_VIDEO_MAX_PLANES];
  VkImageLayout layout; /* Of all the images, which the context's queue family owns. */
  GstVideoFormat format;
  guint32 width; /* The visible part, which starts at 0,0. An image can be one pixel larger. */
  guint32 height;
  GstVideoColorimetry colorimetry;
  GstVideoChromaSite chroma_site;
  gint par_n; /* The pixel aspect ratio. */
  gint par_d;
  /* For one multi-planar image: a conversion that is valid for it and gives R'G'B'. Its
   * chromaFilter is valid for the sampler too. The format is VK_FORMAT_UNDEFINED if there is none.
   */
  VkSamplerYcbcrConversionCreateInfo ycbcr;
  guint32 ycbcr_descriptors; /* How many that sampler takes from a descriptor pool. */
  /* A view in an image's own format is always legal. These are the other legal views, or
   * VK_FORMAT_UNDEFINED: the _SRGB format if the output asks for srgb_views, and the format of each
   * plane of a multi-planar image. The latter can change from one frame to the next. */
  VkFormat srgb_view;
  VkFormat plane_views[GST_VIDEO_MAX_PLANES];
  /* Whether the sample holds two fields from different times, whichever of them the images show. */
  gboolean has_two_fields;
} GstVkDmabufFrameInfo;

GST_VKDMABUF_API const GstVkDmabufFrameInfo* gst_vkdmabuf_frame_get_info(
    const GstVkDmabufFrame* frame);

/* Keeps `data` with the frame's images, for views and descriptor sets that should be made once.
 * Each later frame in the same images has it again.
 *
 * `destroy` may be NULL. It is called on any thread, after the work that was released with these
 * images has finished, and before they are destroyed. It must not call into the library. Data that
 * is replaced is destroyed at once. */
GST_VKDMABUF_API void gst_vkdmabuf_frame_set_image_data(GstVkDmabufFrame* frame, gpointer data,
                                                        GDestroyNotify destroy);
/* NULL for images that have none yet. */
GST_VKDMABUF_API gpointer gst_vkdmabuf_frame_get_image_data(const GstVkDmabufFrame* frame);

/* Hands a frame back and frees it. The work that uses it must have been submitted, but need not
 * have finished: the producer gets its buffer back when it has.
 *
 * `layout` is the one that the work leaves the images in. For work on the context's queue, `done`
 * is VK_NULL_HANDLE. Otherwise it is a semaphore that the work signals, with `done_value` if it is
 * a timeline, and it must live until the context's queue has passed the wait. */
GST_VKDMABUF_API void gst_vkdmabuf_frame_release(GstVkDmabufFrame* frame, VkImageLayout layout,
                                                 VkSemaphore done, guint64 done_value);

/* ---- Importing ---- */

typedef enum {
  /* One image per plane, in the source's format where Vulkan has it. */
  GST_VKDMABUF_IMAGES_SEPARATE,
  /* The same, with one multi-planar image for all planes. */
  GST_VKDMABUF_IMAGES_COMBINED,
  /* One image with red, green, blue and alpha in the channels of those names, as deep as the source
   * needs. */
  GST_VKDMABUF_IMAGES_RGB
} GstVkDmabufImages;

GST_VKDMABUF_API GstVkDmabufImporter* gst_vkdmabuf_importer_new(GstVkDmabufContext* context,
                                                                GstVkDmabufImages images,
                                                                GstVkDmabufCopy allow_copy);
/* Waits for the GPU to finish with the frames that have been released. */
GST_VKDMABUF_API void gst_vkdmabuf_importer_free(GstVkDmabufImporter* importer);

typedef enum {
  GST_VKDMABUF_LIGHT_AS_IS,
  GST_VKDMABUF_LIGHT_SDR,  /* HDR is tone mapped, and wide primaries become BT.709's. */
  GST_VKDMABUF_LIGHT_HDR10 /* PQ with BT.2020's primaries, in 10 bits or more. */
} GstVkDmabufLight;

/* What an interlaced sample becomes. A progressive one gives the same frame with each. */
typedef enum {
  GST_VKDMABUF_FIELD_BOTH,  /* As it comes, with the fields in alternate rows. */
  GST_VKDMABUF_FIELD_FIRST, /* A progressive frame of full height, from the earlier field. */
  GST_VKDMABUF_FIELD_SECOND
} GstVkDmabufField;

/* Zero all of it, then fill in what matters. Zero leaves a thing as it comes. */
typedef struct {
  GstVideoFormat format;
  /* Pixels are then square. With one of the two, the other follows the picture's shape. With both,
   * black borders keep that shape. */
  guint32 width;
  guint32 height;
  GstVideoOrientationMethod direction; /* Neither AUTO nor CUSTOM: a sample has no tags. */
  GstVkDmabufLight light;
  /* GENERAL, SHADER_READ_ONLY_OPTIMAL or TRANSFER_SRC_OPTIMAL, for a toolkit that expects one.
   * Otherwise each frame says which it has. */
  VkImageLayout layout;
  /* Every frame can also be sampled through an _SRGB view, which gives linear light. Only with
   * GST_VKDMABUF_IMAGES_RGB, whose frames then have 8 bits. */
  gboolean srgb_views;
  /* It can change before each import at no cost, so that one sample gives two frames. */
  GstVkDmabufField field;

  gpointer reserved[GST_PADDING - (8 / sizeof(gpointer))];
} GstVkDmabufOutput;

/* Says what the frames are to be from the next import on. All of it is done in one pass, or in none
 * if a frame is right already. On failure the earlier output stays. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_importer_set_output(GstVkDmabufImporter* importer,
                                                           const GstVkDmabufOutput* output,
                                                           GError** error);

/* New caps to set on an appsink, cheapest first for the output's format. Thread-safe. */
GST_VKDMABUF_API GstCaps* gst_vkdmabuf_importer_get_caps(const GstVkDmabufImporter* importer);
/* Answers the appsink's allocation query. `held` is how many frames the application and the appsink
 * hold at once. Thread-safe. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_importer_propose_allocation(
    const GstVkDmabufImporter* importer, GstQuery* query, guint held);
/* Waits for the producer's fence, and while three earlier frames are still on the GPU. The frame
 * takes its own reference to the sample's buffer. Its images are for reading only. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_importer_import(GstVkDmabufImporter* importer,
                                                                GstSample* sample, GError** error);
/* The same, but those waits end after `timeout`, with GST_VKDMABUF_ERROR_TIMEOUT. Nothing has then
 * been submitted, and the sample can be tried again. 0 never waits. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_importer_try_import(GstVkDmabufImporter* importer,
                                                                    GstSample* sample,
                                                                    GstClockTime timeout,
                                                                    GError** error);
/* While it is set, those waits end at once, with GST_VKDMABUF_ERROR_FLUSHING. Thread-safe. */
GST_VKDMABUF_API void gst_vkdmabuf_importer_set_flushing(GstVkDmabufImporter* importer,
                                                         gboolean flushing);
/* A new structure like the elements' stats property. Thread-safe. */
GST_VKDMABUF_API GstStructure* gst_vkdmabuf_importer_get_stats(const GstVkDmabufImporter* importer);

/* ---- Exporting ---- */

/* `rendered` is fixed video/x-raw caps for what the application draws. `consumer` is what the
 * element after the appsrc takes, as a caps query gives it. A consumer that names DMA_DRM is
 * expected to read video metas; any other gets the default layout. V4L2 ignores the meta, so for
 * it give plain caps. */
GST_VKDMABUF_API GstVkDmabufExporter* gst_vkdmabuf_exporter_new(GstVkDmabufContext* context,
                                                                const GstCaps* rendered,
                                                                const GstCaps* consumer,
                                                                GstVkDmabufCopy allow_copy,
                                                                GError** error);
GST_VKDMABUF_API void gst_vkdmabuf_exporter_free(GstVkDmabufExporter* exporter);

/* Changes the size or the format of the frames that are acquired from now on. The arguments are as
 * above, and on failure nothing changes. A frame that was acquired earlier is still exported under
 * the earlier caps, so push those before the appsrc gets the new ones. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_exporter_set_caps(GstVkDmabufExporter* exporter,
                                                         const GstCaps* rendered,
                                                         const GstCaps* consumer, GError** error);
/* New caps to set on the appsrc. */
GST_VKDMABUF_API GstCaps* gst_vkdmabuf_exporter_get_caps(const GstVkDmabufExporter* exporter);
/* Makes each export wait for the GPU, for a consumer that ignores a dmabuf's fences. */
GST_VKDMABUF_API void gst_vkdmabuf_exporter_set_blocking(GstVkDmabufExporter* exporter,
                                                         gboolean blocking);
/* Images to render into, one per plane, with undefined contents. On the context's queue, start with
 * a barrier from VK_PIPELINE_STAGE_ALL_COMMANDS_BIT. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_exporter_acquire(GstVkDmabufExporter* exporter,
                                                                 GError** error);
/* An acquire waits until the consumer has finished reading the images that it gives again. Here
 * that wait ends after `timeout`, with GST_VKDMABUF_ERROR_TIMEOUT. 0 never waits. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_exporter_try_acquire(GstVkDmabufExporter* exporter,
                                                                     GstClockTime timeout,
                                                                     GError** error);
/* While it is set, the waits of an acquire and of an export end at once, with
 * GST_VKDMABUF_ERROR_FLUSHING. Thread-safe. */
GST_VKDMABUF_API void gst_vkdmabuf_exporter_set_flushing(GstVkDmabufExporter* exporter,
                                                         gboolean flushing);
/* Makes a buffer of a frame from this exporter, and frees the frame even on failure. The other
 * arguments are as for gst_vkdmabuf_frame_release(). */
GST_VKDMABUF_API GstBuffer* gst_vkdmabuf_exporter_export(GstVkDmabufExporter* exporter,
                                                         GstVkDmabufFrame* frame,
                                                         VkImageLayout layout, VkSemaphore done,
                                                         guint64 done_value, GError** error);
GST_VKDMABUF_API GstStructure* gst_vkdmabuf_exporter_get_stats(const GstVkDmabufExporter* exporter);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufContext, gst_vkdmabuf_context_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufImporter, gst_vkdmabuf_importer_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufExporter, gst_vkdmabuf_exporter_free)

G_END_DECLS

#endif /* GST_VKDMABUF_H */
