/* An ordinary Vulkan 1.3 renderer, with one frame in flight. Only open_device() does anything
 * special for gst-vkdmabuf. */
#include "renderer.h"

#include <SDL3/SDL_vulkan.h>

#include "painter.h"

enum { MOST = 16 };

struct Renderer {
  SDL_Window* window;
  VkInstance instance;
  VkSurfaceKHR surface;
  GstVkDmabufDeviceInfo gpu;
  GstVkDmabufContext* context;
  Painter painter;
  VkCommandPool pool;
  VkCommandBuffer commands;
  VkFence finished;
  VkSemaphore acquired;

  VkSwapchainKHR swapchain;
  VkExtent2D extent;
  int window_width, window_height; /* The window's size when the swapchain was created. */
  uint32_t n_images;
  VkImage images[MOST];
  VkImageView views[MOST];
  VkSemaphore drawn[MOST];
};

/* Chooses the first GPU with a queue family that supports graphics, compute and presentation. */
static void choose_gpu(Renderer* self) {
  VkPhysicalDevice devices[MOST];
  uint32_t n_devices = MOST;
  vkEnumeratePhysicalDevices(self->instance, &n_devices, devices);
  for (uint32_t i = 0; i < n_devices; ++i) {
    VkPhysicalDeviceProperties about;
    vkGetPhysicalDeviceProperties(devices[i], &about);
    VkQueueFamilyProperties families[MOST];
    uint32_t n_families = MOST;
    vkGetPhysicalDeviceQueueFamilyProperties(devices[i], &n_families, families);
    for (uint32_t family = 0; family < n_families; ++family) {
      const VkQueueFlags needed = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
      if (about.apiVersion >= VK_API_VERSION_1_3 &&
          (families[family].queueFlags & needed) == needed &&
          SDL_Vulkan_GetPresentationSupport(self->instance, devices[i], family)) {
        self->gpu = (GstVkDmabufDeviceInfo){.physical_device = devices[i], .queue_family = family};
        return;
      }
    }
  }
  g_error("No GPU with Vulkan 1.3 can present to this window");
}

static void open_device(Renderer* self) {
  GstVkDmabufDeviceInfo* gpu = &self->gpu;
  /* Enable the library's extensions and features as well as ours. Our one extension takes the place
   * of the array's terminating NULL. */
  g_autofree const gchar** extensions =
      gst_vkdmabuf_get_device_extensions(gpu->physical_device, &gpu->n_extensions);
  extensions[gpu->n_extensions++] = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
  VkPhysicalDeviceVulkan13Features v13 = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
                                          .dynamicRendering = VK_TRUE};
  VkPhysicalDeviceVulkan12Features v12 = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
                                          &v13};
  VkPhysicalDeviceVulkan11Features v11 = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES,
                                          &v12, .samplerYcbcrConversion = VK_TRUE};
  gst_vkdmabuf_add_device_features(&v12);

  VkDeviceQueueCreateInfo queue = {VK_INFO(DEVICE_QUEUE), NULL, 0,
                                   gpu->queue_family,     1,    &(float){1}};
  VkDeviceCreateInfo device = {VK_INFO(DEVICE),   &v11,      0, 1, &queue, 0, NULL,
                               gpu->n_extensions, extensions};
  CHECK(vkCreateDevice(gpu->physical_device, &device, NULL, &gpu->device));
  vkGetDeviceQueue(gpu->device, gpu->queue_family, 0, &gpu->queue);

  /* One thread draws and imports, so the queue needs no lock. */
  GstVkDmabufDeviceInfo info = *gpu;
  info.extensions = extensions;
  g_autoptr(GError) error = NULL;
  self->context = gst_vkdmabuf_context_new(&info, &error);
  if (self->context == NULL) g_error("%s", error->message);
}

/* Video is already gamma-encoded, so an _SRGB format would encode it twice. */
static VkFormat choose_format(const Renderer* self) {
  VkSurfaceFormatKHR formats[4 * MOST];
  uint32_t count = G_N_ELEMENTS(formats);
  vkGetPhysicalDeviceSurfaceFormatsKHR(self->gpu.physical_device, self->surface, &count, formats);
  for (uint32_t i = 0; i < count; ++i) {
    const VkFormat format = formats[i].format;
    if (format == VK_FORMAT_B8G8R8A8_UNORM || format == VK_FORMAT_R8G8B8A8_UNORM) return format;
  }
  g_error("The window has no 8-bit format");
}

static void drop_swapchain(Renderer* self) {
  vkQueueWaitIdle(self->gpu.queue);
  for (uint32_t i = 0; i < self->n_images; ++i) {
    vkDestroyImageView(self->gpu.device, self->views[i], NULL);
    vkDestroySemaphore(self->gpu.device, self->drawn[i], NULL);
  }
  vkDestroySwapchainKHR(self->gpu.device, self->swapchain, NULL);
  self->swapchain = VK_NULL_HANDLE;
  self->n_images = 0;
}

static void fit_swapchain(Renderer* self) {
  int width = 0;
  int height = 0;
  SDL_GetWindowSizeInPixels(self->window, &width, &height);
  if (self->swapchain && width == self->window_width && height == self->window_height) return;
  drop_swapchain(self);
  self->window_width = width;
  self->window_height = height;

  VkSurfaceCapabilitiesKHR can;
  CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(self->gpu.physical_device, self->surface, &can));
  /* On Wayland the surface has no current extent, and the client chooses the size. */
  self->extent =
      can.currentExtent.width != UINT32_MAX ? can.currentExtent : (VkExtent2D){width, height};
  VkSwapchainCreateInfoKHR swapchain = {VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                        .surface = self->surface,
                                        .minImageCount = can.minImageCount,
                                        .imageFormat = self->painter.target_format,
                                        .imageExtent = self->extent,
                                        .imageArrayLayers = 1,
                                        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
                                        .preTransform = can.currentTransform,
                                        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                        .presentMode = VK_PRESENT_MODE_FIFO_KHR};
  CHECK(vkCreateSwapchainKHR(self->gpu.device, &swapchain, NULL, &self->swapchain));
  self->n_images = MOST;
  CHECK(vkGetSwapchainImagesKHR(self->gpu.device, self->swapchain, &self->n_images, self->images));
  for (uint32_t i = 0; i < self->n_images; ++i) {
    VkImageViewCreateInfo view = {VK_INFO(IMAGE_VIEW), .image = self->images[i],
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = swapchain.imageFormat,
                                  .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    CHECK(vkCreateImageView(self->gpu.device, &view, NULL, &self->views[i]));
    VkSemaphoreCreateInfo semaphore = {VK_INFO(SEMAPHORE)};
    CHECK(vkCreateSemaphore(self->gpu.device, &semaphore, NULL, &self->drawn[i]));
  }
}

Renderer* renderer_new(SDL_Window* window) {
  Renderer* self = g_new0(Renderer, 1);
  self->window = window;
  VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                   .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instance = {VK_INFO(INSTANCE), .pApplicationInfo = &application};
  instance.ppEnabledExtensionNames =
      SDL_Vulkan_GetInstanceExtensions(&instance.enabledExtensionCount);
  CHECK(vkCreateInstance(&instance, NULL, &self->instance));
  if (!SDL_Vulkan_CreateSurface(window, self->instance, NULL, &self->surface))
    g_error("%s", SDL_GetError());
  choose_gpu(self);
  open_device(self);

  VkDevice device = self->gpu.device;
  self->painter = (Painter){device, choose_format(self)};
  VkCommandPoolCreateInfo pool = {VK_INFO(COMMAND_POOL), NULL,
                                  VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                  self->gpu.queue_family};
  CHECK(vkCreateCommandPool(device, &pool, NULL, &self->pool));
  VkCommandBufferAllocateInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                          .commandPool = self->pool, .commandBufferCount = 1};
  CHECK(vkAllocateCommandBuffers(device, &commands, &self->commands));
  VkFenceCreateInfo fence = {VK_INFO(FENCE), NULL, VK_FENCE_CREATE_SIGNALED_BIT};
  CHECK(vkCreateFence(device, &fence, NULL, &self->finished));
  VkSemaphoreCreateInfo semaphore = {VK_INFO(SEMAPHORE)};
  CHECK(vkCreateSemaphore(device, &semaphore, NULL, &self->acquired));
  return self;
}

void renderer_free(Renderer* self) {
  gst_vkdmabuf_context_free(self->context);
  drop_swapchain(self);
  painter_clear(&self->painter);
  vkDestroySemaphore(self->gpu.device, self->acquired, NULL);
  vkDestroyFence(self->gpu.device, self->finished, NULL);
  vkDestroyCommandPool(self->gpu.device, self->pool, NULL);
  vkDestroyDevice(self->gpu.device, NULL);
  SDL_Vulkan_DestroySurface(self->instance, self->surface, NULL);
  vkDestroyInstance(self->instance, NULL);
  g_free(self);
}

GstVkDmabufContext* renderer_get_context(const Renderer* self) { return self->context; }

static const VkPipelineStageFlags OUTPUT = VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT;

static void record(Renderer* self, uint32_t index, GstVkDmabufFrame* frame) {
  VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  CHECK(vkBeginCommandBuffer(self->commands, &begin));
  VkImageMemoryBarrier barrier = {
      VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, .dstAccessMask = VK_ACCESS_COLOR_ATTACHMENT_WRITE_BIT,
      .newLayout = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, .image = self->images[index],
      .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  vkCmdPipelineBarrier(self->commands, OUTPUT, OUTPUT, 0, 0, NULL, 0, NULL, 1, &barrier);

  VkRenderingAttachmentInfo target = {VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, NULL,
                                      self->views[index], barrier.newLayout,
                                      .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR};
  VkRenderingInfo rendering = {
      VK_STRUCTURE_TYPE_RENDERING_INFO, NULL, 0, {.extent = self->extent}, 1, 0, 1, &target};
  vkCmdBeginRendering(self->commands, &rendering);
  /* The frame was imported on this queue, so it needs neither a wait nor a barrier. */
  if (frame != NULL) painter_draw(&self->painter, self->commands, frame, self->extent);
  vkCmdEndRendering(self->commands);

  barrier.srcAccessMask = barrier.dstAccessMask;
  barrier.dstAccessMask = 0;
  barrier.oldLayout = barrier.newLayout;
  barrier.newLayout = VK_IMAGE_LAYOUT_PRESENT_SRC_KHR;
  vkCmdPipelineBarrier(self->commands, OUTPUT, OUTPUT, 0, 0, NULL, 0, NULL, 1, &barrier);
  CHECK(vkEndCommandBuffer(self->commands));
}

gboolean renderer_draw(Renderer* self, GstVkDmabufFrame* frame) {
  VkDevice device = self->gpu.device;
  CHECK(vkWaitForFences(device, 1, &self->finished, VK_TRUE, UINT64_MAX));
  fit_swapchain(self);
  /* A hidden window may give no image for as long as it is hidden. */
  uint32_t index = 0;
  VkResult result = vkAcquireNextImageKHR(device, self->swapchain, 50 * GST_MSECOND, self->acquired,
                                          VK_NULL_HANDLE, &index);
  if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
    record(self, index, frame);
    CHECK(vkResetFences(device, 1, &self->finished));
    VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO,
                           NULL,
                           1,
                           &self->acquired,
                           &OUTPUT,
                           1,
                           &self->commands,
                           1,
                           &self->drawn[index]};
    CHECK(vkQueueSubmit(self->gpu.queue, 1, &submit, self->finished));
    VkPresentInfoKHR present = {VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                NULL,
                                1,
                                &self->drawn[index],
                                1,
                                &self->swapchain,
                                &index};
    result = vkQueuePresentKHR(self->gpu.queue, &present);
  }
  if (result < 0 && result != VK_ERROR_OUT_OF_DATE_KHR) g_error("Cannot present: %d", result);
  if (result < 0) drop_swapchain(self);
  return result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR;
}
