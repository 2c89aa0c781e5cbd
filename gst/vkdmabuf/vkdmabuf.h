/* gst-vkdmabuf: imports dmabufs into an application's own Vulkan device, and exports them from it.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 *
 * A context wraps the application's device. An importer turns the samples of an appsink into Vulkan
 * images, and an exporter turns rendered images into buffers for an appsrc.
 *
 * Call gst_init() first. Only one thread at a time may use an importer or an exporter, except
 * through the functions that are marked as thread-safe. Frames and exported buffers may be released
 * on any thread, and may outlive all the other objects here.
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
  GST_VKDMABUF_ERROR_BAD_INPUT,   /* The frame or its caps are invalid. */
  GST_VKDMABUF_ERROR_UNSUPPORTED, /* The device cannot do this, or the copy is not allowed. */
  GST_VKDMABUF_ERROR_FAILED,      /* The driver or the kernel failed. */
  GST_VKDMABUF_ERROR_TIMEOUT,     /* The timeout passed, or another device's fence took 5 s. */
  GST_VKDMABUF_ERROR_DEVICE_LOST,
  GST_VKDMABUF_ERROR_FLUSHING
} GstVkDmabufError;

/* The most expensive kind of copy that is allowed, as in the elements' allow-copy property. */
typedef enum {
  GST_VKDMABUF_COPY_NONE,
  GST_VKDMABUF_COPY_GPU,
  GST_VKDMABUF_COPY_CPU
} GstVkDmabufCopy;

/* ---- Using GStreamer's device ---- */

/* Makes all Vulkan elements in `pipeline` share one device that supports dmabufs, whichever of them
 * opens it. Call this while the pipeline is in the NULL state. `device` takes the same values as
 * the elements' device property, or NULL to choose the best device. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_prepare_pipeline(GstElement* pipeline, const gchar* device,
                                                        GError** error);

/* ---- Using the application's device ---- */

/* Returns the device extensions to enable, which are those that the library uses and that
 * `physical_device` supports. The array is NULL-terminated. Free it with g_free(), but do not free
 * its strings, which are static. If `count` is not NULL, it receives the number of extensions.
 *
 * If `physical_device` is VK_NULL_HANDLE, this returns every extension that the library uses. That
 * suits a toolkit that asks before it has chosen a device, and then enables those that it finds. */
GST_VKDMABUF_API const gchar** gst_vkdmabuf_get_device_extensions(VkPhysicalDevice physical_device,
                                                                  guint32* count);

/* Sets the features that the library needs in `features`, and leaves the others unchanged. Both the
 * instance and the device must use Vulkan 1.2 or later. */
GST_VKDMABUF_API void gst_vkdmabuf_add_device_features(VkPhysicalDeviceVulkan12Features* features);

/* Describes the application's device. Zero the whole struct before you fill it in. */
typedef struct {
  VkPhysicalDevice physical_device;
  VkDevice device;
  VkQueue queue; /* The queue must support graphics and compute. */
  guint32 queue_family;
  const gchar* const* extensions; /* These are the extensions that the device was created with. */
  guint32 n_extensions;

  /* The library calls these around each use of the queue, on the thread that called into the
   * library. So do not hold the lock when you call the library. Both may be NULL if only one thread
   * uses the queue and the library. */
  void (*lock_queue)(gpointer user_data);
  void (*unlock_queue)(gpointer user_data);
  /* The library calls this once, on any thread, when it no longer needs the device. That is after
   * the context and everything made from it are gone, or when creating the context fails. It may be
   * NULL. */
  GDestroyNotify release_device;
  gpointer user_data;

  gpointer reserved[GST_PADDING];
} GstVkDmabufDeviceInfo;

/* Creates a context on the application's device. On failure, this returns NULL and sets `error`. */
GST_VKDMABUF_API GstVkDmabufContext* gst_vkdmabuf_context_new(const GstVkDmabufDeviceInfo* info,
                                                              GError** error);
/* Frees the context. Objects that were made from it keep using the device until they are freed. */
GST_VKDMABUF_API void gst_vkdmabuf_context_free(GstVkDmabufContext* context);

/* ---- Frames ---- */

typedef struct {
  VkImage image;
  VkFormat format;
  VkExtent2D extent;
  VkImageUsageFlags usage;
  VkImageCreateFlags flags;
  /* Work on another queue of the same family must wait until this timeline semaphore reaches
   * `ready_value`. Work on the context's queue does not need to wait. Never signal this
   * semaphore. */
  VkSemaphore ready;
  guint64 ready_value;
} GstVkDmabufImage;

/* Describes a frame. The frame owns this struct, and later versions may add fields at its end. */
typedef struct {
  guint32 n_images; /* There is one image per plane, or one image for all planes. */
  GstVkDmabufImage images[GST_VIDEO_MAX_PLANES];
  /* All the images are in this layout, and the context's queue family owns them. */
  VkImageLayout layout;
  GstVideoFormat format;
  /* This is the size of the visible part, which starts at 0,0. An image can be one pixel larger. */
  guint32 width;
  guint32 height;
  GstVideoColorimetry colorimetry;
  GstVideoChromaSite chroma_site;
  gint par_n; /* This is the pixel aspect ratio. */
  gint par_d;
  /* If the frame is one multi-planar image, this describes a conversion that is valid for that
   * image and produces R'G'B'. Its chromaFilter is also valid as the sampler's filter. If there is
   * no such conversion, its format is VK_FORMAT_UNDEFINED. */
  VkSamplerYcbcrConversionCreateInfo ycbcr;
  /* A sampler with that conversion takes this many descriptors from a descriptor pool. */
  guint32 ycbcr_descriptors;
  /* A view in an image's own format is always valid. These fields give the other valid view
   * formats, or VK_FORMAT_UNDEFINED. `srgb_view` is the _SRGB format, if the output asks for
   * srgb_views. `plane_views` has the format of each plane of a multi-planar image, and can change
   * from one frame to the next. */
  VkFormat srgb_view;
  VkFormat plane_views[GST_VIDEO_MAX_PLANES];
  /* This is TRUE if the sample holds two fields from different times, whichever the images show. */
  gboolean has_two_fields;
} GstVkDmabufFrameInfo;

/* Returns the frame's description, which is valid until the frame is released or exported. */
GST_VKDMABUF_API const GstVkDmabufFrameInfo* gst_vkdmabuf_frame_get_info(
    const GstVkDmabufFrame* frame);

/* Attaches `data` to the frame's images, so that you can create views and descriptor sets once.
 * Every later frame that uses the same images has the same data.
 *
 * `destroy` may be NULL. It is called on any thread, after the work that was released with these
 * images has finished, and before the images are destroyed. It must not call into the library. If
 * you replace the data, the old data is destroyed at once. */
GST_VKDMABUF_API void gst_vkdmabuf_frame_set_image_data(GstVkDmabufFrame* frame, gpointer data,
                                                        GDestroyNotify destroy);
/* Returns the data that is attached to the frame's images, or NULL if there is none yet. */
GST_VKDMABUF_API gpointer gst_vkdmabuf_frame_get_image_data(const GstVkDmabufFrame* frame);

/* Releases a frame and frees it. The work that uses the frame must have been submitted, but need
 * not have finished. The producer gets its buffer back when that work finishes.
 *
 * `layout` is the layout that the work leaves the images in. If the work is on the context's queue,
 * pass VK_NULL_HANDLE as `done`. Otherwise pass a semaphore that the work signals, with
 * `done_value` if it is a timeline semaphore. The semaphore must live until the context's queue has
 * finished waiting for it. */
GST_VKDMABUF_API void gst_vkdmabuf_frame_release(GstVkDmabufFrame* frame, VkImageLayout layout,
                                                 VkSemaphore done, guint64 done_value);

/* ---- Importing ---- */

typedef enum {
  /* A frame has one image per plane, in the source's format if Vulkan supports it. */
  GST_VKDMABUF_IMAGES_SEPARATE,
  /* A frame has one multi-planar image for all planes, likewise in the source's format. */
  GST_VKDMABUF_IMAGES_COMBINED,
  /* A frame has one image, with red, green, blue and alpha in the channels of those names. Its
   * depth is as much as the source needs. */
  GST_VKDMABUF_IMAGES_RGB
} GstVkDmabufImages;

/* Creates an importer whose frames have the kind of images that `images` names. */
GST_VKDMABUF_API GstVkDmabufImporter* gst_vkdmabuf_importer_new(GstVkDmabufContext* context,
                                                                GstVkDmabufImages images,
                                                                GstVkDmabufCopy allow_copy);
/* Waits for the GPU to finish with the frames that have been released, and frees the importer. */
GST_VKDMABUF_API void gst_vkdmabuf_importer_free(GstVkDmabufImporter* importer);

/* Selects the transfer function and the primaries of imported frames. */
typedef enum {
  GST_VKDMABUF_LIGHT_AS_IS,
  GST_VKDMABUF_LIGHT_SDR,  /* HDR is tone mapped, and wide primaries become BT.709's. */
  GST_VKDMABUF_LIGHT_HDR10 /* Frames are PQ with BT.2020's primaries, in 10 bits or more. */
} GstVkDmabufLight;

/* Selects how an interlaced sample is imported. It makes no difference to a progressive sample. */
typedef enum {
  GST_VKDMABUF_FIELD_BOTH,  /* The frame stays interlaced, with the fields in alternate rows. */
  GST_VKDMABUF_FIELD_FIRST, /* The earlier field becomes a progressive frame of full height. */
  GST_VKDMABUF_FIELD_SECOND
} GstVkDmabufField;

/* Says which samples are interlaced, as the elements' deinterlace-mode property does. */
typedef enum {
  GST_VKDMABUF_DEINTERLACE_MODE_AUTO, /* The caps and the buffer flags say so. */
  GST_VKDMABUF_DEINTERLACE_MODE_INTERLACED,
  GST_VKDMABUF_DEINTERLACE_MODE_DISABLED
} GstVkDmabufDeinterlaceMode;

/* Selects what becomes of subtitles and other GstVideoOverlayCompositionMetas. With
 * GST_VKDMABUF_COPY_NONE they are always ignored. */
typedef enum {
  /* Overlays that come with a sample are drawn into its frame. */
  GST_VKDMABUF_OVERLAYS_DRAW,
  /* The importer's caps and its allocation answer also ask upstream to attach its overlays, and not
   * to blend them on the CPU. */
  GST_VKDMABUF_OVERLAYS_REQUEST,
  GST_VKDMABUF_OVERLAYS_IGNORE /* The application draws them itself. */
} GstVkDmabufOverlays;

/* Changes to the picture that do not change a frame's size or format. Zero the whole struct, and
 * then set the fields that you need. The crop and the balance can differ for every import, with no
 * new allocation, and with no compilation after their first use. */
typedef struct {
  /* These many pixels are cut from the sample's edges, and the rest is scaled into the frame. A
   * crop that would leave nothing is clamped. */
  guint32 crop_left;
  guint32 crop_right;
  guint32 crop_top;
  guint32 crop_bottom;
  /* Each of these ranges from -1000 to 1000, as the elements' GstColorBalance channels do. */
  gint32 brightness;
  gint32 contrast;
  gint32 hue;
  gint32 saturation;
  GstVkDmabufDeinterlaceMode deinterlace_mode;
  GstVkDmabufOverlays overlays;

  gpointer reserved[GST_PADDING];
} GstVkDmabufAdjustments;

/* Describes the frames that an importer should produce. Zero the whole struct, and then set the
 * fields that you need. A field that is zero leaves that property of the input unchanged. */
typedef struct {
  GstVideoFormat format;
  /* If either of these is set, the frame has square pixels. If only one is set, the other follows
   * from the picture's aspect ratio. If both are set, black borders preserve that ratio. */
  guint32 width;
  guint32 height;
  /* This must not be AUTO or CUSTOM, because a sample carries no orientation tag. */
  GstVideoOrientationMethod direction;
  GstVkDmabufLight light;
  /* Set this to GENERAL, SHADER_READ_ONLY_OPTIMAL or TRANSFER_SRC_OPTIMAL if your toolkit expects
   * that layout. Otherwise, read each frame's layout from its info. */
  VkImageLayout layout;
  /* If this is TRUE, every frame can also be sampled through an _SRGB view, which gives linear
   * light. It requires GST_VKDMABUF_IMAGES_RGB, whose frames then have 8 bits per component. */
  gboolean srgb_views;
  /* You can switch between FIRST and SECOND before each import at no cost, to get two frames from
   * one sample. */
  GstVkDmabufField field;
  /* This may be NULL. gst_vkdmabuf_importer_set_output() makes a copy of it. */
  const GstVkDmabufAdjustments* adjustments;

  gpointer reserved[GST_PADDING - 1 - (8 / sizeof(gpointer))];
} GstVkDmabufOutput;

/* Sets the output for the following imports. All conversions are done in one render pass, and a
 * frame that already matches needs none. On failure, the previous output stays in effect. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_importer_set_output(GstVkDmabufImporter* importer,
                                                           const GstVkDmabufOutput* output,
                                                           GError** error);

/* Returns new caps to set on an appsink. The inputs that are cheapest for the output's format come
 * first. This function is thread-safe. */
GST_VKDMABUF_API GstCaps* gst_vkdmabuf_importer_get_caps(const GstVkDmabufImporter* importer);
/* Answers the appsink's allocation query. `held` is the number of frames that the application and
 * the appsink hold at once. This function is thread-safe. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_importer_propose_allocation(
    const GstVkDmabufImporter* importer, GstQuery* query, guint held);
/* Imports a sample, and returns a frame to release with gst_vkdmabuf_frame_release(). The frame
 * takes its own reference to the sample's buffer, and its images are read-only. This waits for the
 * producer's fence, and also waits while three earlier frames are still on the GPU. On failure, it
 * returns NULL and sets `error`. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_importer_import(GstVkDmabufImporter* importer,
                                                                GstSample* sample, GError** error);
/* Works like gst_vkdmabuf_importer_import(), but fails with GST_VKDMABUF_ERROR_TIMEOUT if the waits
 * take longer than `timeout`. Nothing has then been submitted, and you can try the sample again. A
 * timeout of 0 never waits. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_importer_try_import(GstVkDmabufImporter* importer,
                                                                    GstSample* sample,
                                                                    GstClockTime timeout,
                                                                    GError** error);
/* Works like gst_vkdmabuf_importer_try_import(), but makes the output's field into a frame with the
 * motion adaptive bwdif filter, which also reads the samples before and after this one. Pass NULL
 * for one that is missing, as at the start, at the end and at a discontinuity. The importer may
 * hold all three buffers until the next import.
 *
 * The neighbours make no difference to a progressive sample, to alternate fields, or with
 * GST_VKDMABUF_FIELD_BOTH. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_importer_try_import_between(
    GstVkDmabufImporter* importer, GstSample* previous, GstSample* sample, GstSample* next,
    GstClockTime timeout, GError** error);
/* While `flushing` is TRUE, an import's waits end at once with GST_VKDMABUF_ERROR_FLUSHING. This
 * function is thread-safe. */
GST_VKDMABUF_API void gst_vkdmabuf_importer_set_flushing(GstVkDmabufImporter* importer,
                                                         gboolean flushing);
/* Returns a new structure with the same fields as the elements' stats property. This function is
 * thread-safe. */
GST_VKDMABUF_API GstStructure* gst_vkdmabuf_importer_get_stats(const GstVkDmabufImporter* importer);

/* ---- Exporting ---- */

/* Creates an exporter. `rendered` is fixed video/x-raw caps that describe what the application
 * draws. `consumer` is the result of a caps query on the element after the appsrc. On failure, this
 * returns NULL and sets `error`.
 *
 * A consumer whose caps name DMA_DRM is expected to read video metas, and any other consumer gets
 * the default layout. V4L2 elements ignore the meta, so pass plain video/x-raw caps for them. */
GST_VKDMABUF_API GstVkDmabufExporter* gst_vkdmabuf_exporter_new(GstVkDmabufContext* context,
                                                                const GstCaps* rendered,
                                                                const GstCaps* consumer,
                                                                GstVkDmabufCopy allow_copy,
                                                                GError** error);
GST_VKDMABUF_API void gst_vkdmabuf_exporter_free(GstVkDmabufExporter* exporter);

/* Changes the size or the format of the frames that are acquired from now on. The arguments are as
 * for gst_vkdmabuf_exporter_new(), and on failure nothing changes. A frame that was acquired
 * earlier is still exported with the earlier caps, so push such frames before you set the new caps
 * on the appsrc. */
GST_VKDMABUF_API gboolean gst_vkdmabuf_exporter_set_caps(GstVkDmabufExporter* exporter,
                                                         const GstCaps* rendered,
                                                         const GstCaps* consumer, GError** error);
/* Returns the caps to set on the appsrc. The caller owns the reference. */
GST_VKDMABUF_API GstCaps* gst_vkdmabuf_exporter_get_caps(const GstVkDmabufExporter* exporter);
/* Makes each export wait for the GPU, for a consumer that ignores a dmabuf's fences. */
GST_VKDMABUF_API void gst_vkdmabuf_exporter_set_blocking(GstVkDmabufExporter* exporter,
                                                         gboolean blocking);
/* Returns a frame to render into. It has one image per plane, with undefined contents. On the
 * context's queue, start with a barrier from VK_PIPELINE_STAGE_ALL_COMMANDS_BIT. Before it reuses
 * images, this waits until the consumer has finished reading them. On failure, it returns NULL and
 * sets `error`. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_exporter_acquire(GstVkDmabufExporter* exporter,
                                                                 GError** error);
/* Works like gst_vkdmabuf_exporter_acquire(), but fails with GST_VKDMABUF_ERROR_TIMEOUT if the wait
 * takes longer than `timeout`. A timeout of 0 never waits. */
GST_VKDMABUF_API GstVkDmabufFrame* gst_vkdmabuf_exporter_try_acquire(GstVkDmabufExporter* exporter,
                                                                     GstClockTime timeout,
                                                                     GError** error);
/* While `flushing` is TRUE, the waits of an acquire and of an export end at once with
 * GST_VKDMABUF_ERROR_FLUSHING. This function is thread-safe. */
GST_VKDMABUF_API void gst_vkdmabuf_exporter_set_flushing(GstVkDmabufExporter* exporter,
                                                         gboolean flushing);
/* Exports a frame that was acquired from this exporter, and returns a new buffer. The frame is
 * freed, even on failure. The other arguments are as for gst_vkdmabuf_frame_release(). */
GST_VKDMABUF_API GstBuffer* gst_vkdmabuf_exporter_export(GstVkDmabufExporter* exporter,
                                                         GstVkDmabufFrame* frame,
                                                         VkImageLayout layout, VkSemaphore done,
                                                         guint64 done_value, GError** error);
/* Returns a new structure with the same fields as the elements' stats property. */
GST_VKDMABUF_API GstStructure* gst_vkdmabuf_exporter_get_stats(const GstVkDmabufExporter* exporter);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufContext, gst_vkdmabuf_context_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufImporter, gst_vkdmabuf_importer_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GstVkDmabufExporter, gst_vkdmabuf_exporter_free)

G_END_DECLS

#endif /* GST_VKDMABUF_H */
