/* The application's own Vulkan device and swapchain. */
#ifndef RENDERER_H
#define RENDERER_H

#include <SDL3/SDL.h>
#include <gst/vkdmabuf/vkdmabuf.h>

typedef struct Renderer Renderer;

Renderer* renderer_new(SDL_Window* window);
/* Free the importer before calling this. */
void renderer_free(Renderer* renderer);
GstVkDmabufContext* renderer_get_context(const Renderer* renderer);
/* Shows a multi-planar frame, or black for NULL. Returns FALSE if the caller must try again. */
gboolean renderer_draw(Renderer* renderer, GstVkDmabufFrame* frame);

#endif
