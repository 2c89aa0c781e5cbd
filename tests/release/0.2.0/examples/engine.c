#include "engine.h"

static void check(VkResult result) {
  if (result != VK_SUCCESS) g_error("Vulkan failed with %d", result);
}

static void make_pixel_buffer(Engine* engine, VkPhysicalDevice physical) {
  VkBufferCreateInfo buffer = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 8,
                               .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  check(vkCreateBuffer(engine->device, &buffer, NULL, &engine->pixel_buffer));
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(engine->device, engine->pixel_buffer, &needs);
  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(physical, &memory);
  VkMemoryAllocateInfo allocation = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size, 0};
  while (!(needs.memoryTypeBits >> allocation.memoryTypeIndex & 1) ||
         !(memory.memoryTypes[allocation.memoryTypeIndex].propertyFlags &
           VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)) {
    ++allocation.memoryTypeIndex;
  }
  check(vkAllocateMemory(engine->device, &allocation, NULL, &engine->pixel_memory));
  check(vkBindBufferMemory(engine->device, engine->pixel_buffer, engine->pixel_memory, 0));
  check(vkMapMemory(engine->device, engine->pixel_memory, 0, 8, 0, (void**)&engine->pixel));
}

void engine_open(Engine* engine) {
  VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                   .apiVersion = VK_API_VERSION_1_2};
  VkInstanceCreateInfo instance = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                   .pApplicationInfo = &application};
  check(vkCreateInstance(&instance, NULL, &engine->instance));
  GstVkDmabufDeviceInfo info = {0};
  uint32_t count = 1;
  if (vkEnumeratePhysicalDevices(engine->instance, &count, &info.physical_device) < 0 ||
      count == 0) {
    g_error("There is no Vulkan device");
  }

  /* Add the library's extensions and features to your own. */
  g_autofree const gchar** extensions =
      gst_vkdmabuf_get_device_extensions(info.physical_device, &info.n_extensions);
  VkPhysicalDeviceVulkan12Features features = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES};
  gst_vkdmabuf_add_device_features(&features);

  const float priority = 1;
  VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1,
                                   .pQueuePriorities = &priority};
  VkDeviceCreateInfo device = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               &features,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = info.n_extensions,
                               .ppEnabledExtensionNames = extensions};
  check(vkCreateDevice(info.physical_device, &device, NULL, &engine->device));
  vkGetDeviceQueue(engine->device, 0, 0, &engine->queue);

  /* One thread does everything here, so the queue needs no lock. */
  info.device = engine->device;
  info.queue = engine->queue;
  info.extensions = extensions;
  g_autoptr(GError) error = NULL;
  engine->context = gst_vkdmabuf_context_new(&info, &error);
  if (engine->context == NULL) g_error("%s", error->message);

  VkCommandPoolCreateInfo pool = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                  .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
  check(vkCreateCommandPool(engine->device, &pool, NULL, &engine->pool));
  VkCommandBufferAllocateInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                          .commandPool = engine->pool, .commandBufferCount = 1};
  check(vkAllocateCommandBuffers(engine->device, &commands, &engine->commands));
  make_pixel_buffer(engine, info.physical_device);
}

void engine_close(Engine* engine) {
  gst_vkdmabuf_context_free(engine->context);
  vkDestroyBuffer(engine->device, engine->pixel_buffer, NULL);
  vkFreeMemory(engine->device, engine->pixel_memory, NULL);
  vkDestroyCommandPool(engine->device, engine->pool, NULL);
  vkDestroyDevice(engine->device, NULL);
  vkDestroyInstance(engine->instance, NULL);
}

VkCommandBuffer engine_begin(Engine* engine, VkImage image, VkImageLayout layout) {
  VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  check(vkBeginCommandBuffer(engine->commands, &begin));
  VkImageMemoryBarrier barrier = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                  NULL,
                                  VK_ACCESS_MEMORY_WRITE_BIT,
                                  VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT,
                                  layout,
                                  VK_IMAGE_LAYOUT_GENERAL,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  VK_QUEUE_FAMILY_IGNORED,
                                  image,
                                  {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  vkCmdPipelineBarrier(engine->commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 0, NULL, 0, NULL, 1, &barrier);
  return engine->commands;
}

void engine_submit(Engine* engine) {
  VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                             VK_ACCESS_HOST_READ_BIT};
  vkCmdPipelineBarrier(engine->commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT,
                       0, 1, &to_host, 0, NULL, 0, NULL);
  check(vkEndCommandBuffer(engine->commands));
  VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1,
                         .pCommandBuffers = &engine->commands};
  check(vkQueueSubmit(engine->queue, 1, &submit, VK_NULL_HANDLE));
  check(vkQueueWaitIdle(engine->queue));
}
