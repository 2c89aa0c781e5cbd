// The process's limit on open file descriptors, against which every dmabuf counts.
#pragma once

#include "base/result.hpp"

namespace vkdmabuf {

/// Returns a Fault::OutOfFds if the process is out of fds right now, and `failure` otherwise. A
/// Vulkan driver reports a lack of fds as a lack of memory, or as a bad handle.
Failure blame_fds(Failure failure);
/// Makes the Failure for an operation that is known to have run out of fds.
Failure out_of_fds(std::string_view what_failed);

/// Fails with Fault::OutOfFds if three quarters of the fds are in use. The rest are left to the
/// application, which has files and sockets to open.
Status check_fd_budget();

}  // namespace vkdmabuf
