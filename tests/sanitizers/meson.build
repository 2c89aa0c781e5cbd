env = common_env + {
  'VK_DRIVER_FILES': drivers['backport'] / 'lvp_icd.json',
  # The plugin scanner has no sanitizer runtime, so it could not load the plugin.
  'GST_REGISTRY_FORK': 'no',
  # Unloading a driver would lose the only pointers to its global data, which would then look
  # leaked.
  'VK_LOADER_DISABLE_DYNAMIC_LIBRARY_UNLOADING': '1',
  'ASAN_OPTIONS': 'verify_asan_link_order=0',
  'LSAN_OPTIONS': 'suppressions=' + meson.current_source_dir() / 'leaks.supp',
  'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
  'TSAN_OPTIONS': 'ignore_noninstrumented_modules=1',
}

if get_option('b_sanitize') == 'thread'
  annotations = shared_library('glib-annotations', 'glib_annotations.cpp', dependencies: gst_deps)
  env += {'LD_PRELOAD': fake_udmabuf.full_path() + ':' + annotations.full_path()}
  common += {'depends': [common['depends'], annotations]}
  test(
    'threads',
    pipeline_tests,
    args: '--gtest_filter=Threaded.*:Routes/Late.*:LateExport.*:ImportCache.Lets*',
    suite: 'threads',
    env: env,
    kwargs: common,
  )
  test('compiling-threads', job_tests, args: '--gtest_filter=Compilation.*', suite: 'threads', env: env, kwargs: common)
else
  test('job', job_tests, args: '--gtest_filter=-Bytes/*:*/XR24_*', suite: 'pipeline', env: env, kwargs: common)
  foreach shard : ['0', '1', '2', '3']
    test(
      'asan-' + shard,
      pipeline_tests,
      # The cases that are left out differ only in their shaders, which no sanitizer sees. Of
      # AllPlanes, the crop into NV12 stays, to cover the code that sets that dispatch up.
      args: '--gtest_filter=-Table/' + ':Table/'.join(
        ['SystemFormat*', 'WrittenFormat*', 'Method*', 'Scaled*', 'Turning*']
        + ['Relit*', 'Interlaced*', 'InBlocks*', 'BlocksByMethod*', 'RandomSceneBeside*']
        + ['AllPlanes.AreWritten*', 'AllPlanes.*/Y*', 'AllPlanes.*_10LE', 'AllPlanes.*/NV16'],
      ),
      suite: 'pipeline',
      env: env + {'GTEST_TOTAL_SHARDS': '4', 'GTEST_SHARD_INDEX': shard},
      kwargs: common,
    )
  endforeach
endif

# The cases with two GPUs need both lavapipes, and start no window.
test(
  'window',
  window_tests,
  args: '--gtest_filter=-OfTwo/*:StockSink.*',
  suite: 'window',
  env: env,
  # It takes longest, so it starts first.
  priority: 1,
  kwargs: common,
)

# vulkansink never frees its keymap, nor the queue that it gets from a neighbour, and that
# queue holds our device. A suppression of those would have to name our own functions, and would hide
# a leak of ours in any other test. So the tests beside vulkansink run alone, with no search for leaks.
test(
  'window-beside-vulkansink',
  window_tests,
  args: '--gtest_filter=StockSink.*',
  suite: 'window',
  env: env + {'ASAN_OPTIONS': env['ASAN_OPTIONS'] + ':detect_leaks=0'},
  kwargs: common,
)
