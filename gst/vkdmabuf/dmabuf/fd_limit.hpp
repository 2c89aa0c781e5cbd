// The process's limit on open file descriptors, against which every dmabuf counts.
#pragma once

#include "base/result.hpp"

namespace vkdmabuf {

/// The same failure with Fault::OutOfFds and a reason that says so, if the process can open no more
/// fds just now. A Vulkan driver reports that as a lack of memory, or as a bad handle.
Failure blame_fds(Failure failure);
/// For a failure that is known to come from a lack of fds.
Failure out_of_fds(std::string_view what_failed);

/// Fails with Fault::OutOfFds if three quarters of the fds are in use. The rest are left to the
/// application, which has files and sockets to open.
Status check_fd_budget();

}  // namespace vkdmabuf
