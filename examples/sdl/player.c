/* A player with a swapchain of its own. Space pauses, and the arrows seek.
 *
 *   sdl-player file:///path/to/video
 *   sdl-player v4l2src
 */
#include <SDL3/SDL_main.h>

#include "../source.h"
#include "renderer.h"

static void wake(gpointer data) { SDL_PushEvent(&(SDL_Event){.type = SDL_EVENT_USER}); }

static void on_key(Source* source, SDL_Keycode key) {
  if (key == SDLK_SPACE) source_toggle_pause(source);
  if (key == SDLK_LEFT) source_skip(source, -10);
  if (key == SDLK_RIGHT) source_skip(source, 10);
}

/* The commands that read the frame have been submitted, and did not change its layout. */
static void release(GstVkDmabufFrame* frame) {
  if (frame != NULL)
    gst_vkdmabuf_frame_release(frame, gst_vkdmabuf_frame_get_info(frame)->layout, VK_NULL_HANDLE,
                               0);
}

static void play(Source* source, GstVkDmabufImporter* importer, Renderer* renderer) {
  /* The importer draws the subtitles, so playbin3 never has to map a frame for them. */
  const GstVkDmabufAdjustments adjustments = {.overlays = GST_VKDMABUF_OVERLAYS_REQUEST};
  /* Most decoders and many cameras produce NV12, which the renderer then samples without a copy.
   * Any other format costs one conversion pass. */
  GstVkDmabufOutput output = {.format = GST_VIDEO_FORMAT_NV12,
                              .light = GST_VKDMABUF_LIGHT_SDR,
                              .layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
                              .adjustments = &adjustments};
  gst_vkdmabuf_importer_set_output(importer, &output, NULL);
  source_start(source, importer);

  g_autoptr(GstSample) waiting = NULL;
  GstVkDmabufFrame* shown = NULL;
  gboolean stale = TRUE;
  while (!source_has_failed(source)) {
    SDL_Event event = {0};
    SDL_WaitEventTimeout(&event, waiting != NULL || stale ? 1 : -1);
    if (event.type == SDL_EVENT_QUIT) break;
    if (event.type == SDL_EVENT_KEY_DOWN) on_key(source, event.key.key);
    if (event.type == SDL_EVENT_WINDOW_EXPOSED || event.type == SDL_EVENT_WINDOW_PIXEL_SIZE_CHANGED)
      stale = TRUE;

    source_take_sample(source, &waiting);
    if (waiting != NULL) {
      output.direction = source_get_direction(source);
      gst_vkdmabuf_importer_set_output(importer, &output, NULL);
      /* If the producer is late, the import times out, so the window stays responsive and keeps the
       * last picture. */
      g_autoptr(GError) error = NULL;
      GstVkDmabufFrame* frame =
          gst_vkdmabuf_importer_try_import(importer, waiting, 4 * GST_MSECOND, &error);
      if (frame != NULL) {
        release(shown);
        shown = frame;
        stale = TRUE;
      }
      if (!g_error_matches(error, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_TIMEOUT)) {
        if (error != NULL) g_printerr("%s\n", error->message);
        g_clear_pointer(&waiting, gst_sample_unref);
      }
    }
    if (stale) stale = !renderer_draw(renderer, shown);
  }
  release(shown);
  source_stop(source);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 2) {
    g_printerr("Usage: sdl-player URI|PIPELINE\n");
    return 2;
  }
  if (!SDL_Init(SDL_INIT_VIDEO)) g_error("%s", SDL_GetError());
  SDL_Window* window = SDL_CreateWindow(
      argv[1], 640, 360, SDL_WINDOW_VULKAN | SDL_WINDOW_RESIZABLE | SDL_WINDOW_HIGH_PIXEL_DENSITY);
  if (window == NULL) g_error("%s", SDL_GetError());
  Renderer* renderer = renderer_new(window);
  GstVkDmabufImporter* importer = gst_vkdmabuf_importer_new(
      renderer_get_context(renderer), GST_VKDMABUF_IMAGES_COMBINED, GST_VKDMABUF_COPY_CPU);
  Source* source = source_new(argv[1], wake, NULL);

  play(source, importer, renderer);

  const gboolean failed = source_has_failed(source);
  g_autoptr(GstStructure) stats = gst_vkdmabuf_importer_get_stats(importer);
  g_autofree gchar* routes = gst_structure_to_string(stats);
  g_print("%s\n", routes);
  source_free(source);
  gst_vkdmabuf_importer_free(importer);
  renderer_free(renderer);
  SDL_Quit();
  return failed;
}
