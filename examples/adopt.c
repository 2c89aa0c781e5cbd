/* An application that adopts GStreamer's Vulkan device. Plays a file, and prints each frame's first
 * pixel.
 *
 *   adopt file:///path/to/video
 */
#include <gst/app/app.h>
#include <gst/vkdmabuf/vkdmabuf.h>
#include <gst/vulkan/vulkan.h>

/* GstVulkanOperation tracks the image's semaphore and layout, and takes the queue's lock. */
static gboolean copy_first_pixel(GstVulkanOperation* operation, GstBuffer* frame,
                                 GstMemory* pixel) {
  GstVulkanImageMemory* image = (GstVulkanImageMemory*)gst_buffer_peek_memory(frame, 0);
  if (!gst_vulkan_operation_begin(operation, NULL) ||
      !gst_vulkan_operation_add_dependency_frame(operation, frame,
                                                 VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                                 VK_PIPELINE_STAGE_ALL_COMMANDS_BIT)) {
    return FALSE;
  }
  VkImageMemoryBarrier barrier = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                  NULL,
                                  VK_ACCESS_MEMORY_WRITE_BIT,
                                  VK_ACCESS_TRANSFER_READ_BIT,
                                  image->barrier.image_layout,
                                  VK_IMAGE_LAYOUT_GENERAL,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  image->image,
                                  image->barrier.subresource_range};
  VkBufferImageCopy region = {.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                              .imageExtent = {1, 1, 1}};
  VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                             VK_ACCESS_HOST_READ_BIT};
  VkCommandBuffer commands = operation->cmd_buf->cmd;
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT,
                       0, 0, NULL, 0, NULL, 1, &barrier);
  vkCmdCopyImageToBuffer(commands, image->image, barrier.newLayout,
                         ((GstVulkanBufferMemory*)pixel)->buffer, 1, &region);
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                       &to_host, 0, NULL, 0, NULL);
  gst_vulkan_operation_update_frame(operation, frame, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                    barrier.dstAccessMask, barrier.newLayout, NULL);
  return gst_vulkan_operation_end(operation, NULL) && gst_vulkan_operation_wait(operation);
}

static void use_frame(GstElement* sink, GstBuffer* frame) {
  /* queue->device is the device to build your own pipelines on. */
  g_autoptr(GstVulkanQueue) queue = NULL;
  if (!gst_vulkan_queue_run_context_query(sink, &queue)) g_error("There is no Vulkan queue");
  g_autoptr(GstVulkanCommandPool) pool = gst_vulkan_queue_create_command_pool(queue, NULL);
  GstVulkanOperation* operation = gst_vulkan_operation_new(pool);
  g_autoptr(GstMemory) pixel = gst_vulkan_buffer_memory_alloc(
      queue->device, 4, VK_BUFFER_USAGE_TRANSFER_DST_BIT,
      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
  GstMapInfo map;
  if (!copy_first_pixel(operation, frame, pixel) || !gst_memory_map(pixel, &map, GST_MAP_READ))
    g_error("Cannot read the frame");
  g_print("RGBA: %u %u %u %u\n", map.data[0], map.data[1], map.data[2], map.data[3]);
  gst_memory_unmap(pixel, &map);
  gst_object_unref(operation);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 2) {
    g_printerr("Usage: adopt URI\n");
    return 2;
  }
  g_autoptr(GError) error = NULL;
  g_autoptr(GstElement) player = gst_element_factory_make("playbin", NULL);
  if (!gst_vkdmabuf_prepare_pipeline(player, NULL, &error)) g_error("%s", error->message);

  GstElement* bin = gst_parse_bin_from_description(
      "vkdmabufupload ! appsink name=sink max-buffers=1 "
      "caps=video/x-raw(memory:VulkanImage),format=RGBA",
      TRUE, &error);
  if (error != NULL) g_error("%s", error->message);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(bin), "sink");
  g_object_set(player, "uri", argv[1], "video-sink", bin, NULL);
  gst_util_set_object_arg(G_OBJECT(player), "flags", "video+native-video");
  gst_element_set_state(player, GST_STATE_PLAYING);
  if (gst_element_get_state(player, NULL, NULL, GST_CLOCK_TIME_NONE) == GST_STATE_CHANGE_FAILURE)
    g_error("Cannot play %s", argv[1]);

  for (;;) {
    g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 30 * GST_SECOND);
    if (sample == NULL) break;
    use_frame(sink, gst_sample_get_buffer(sample));
  }
  gst_element_set_state(player, GST_STATE_NULL);
  return 0;
}
