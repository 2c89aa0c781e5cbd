glslang = find_program('glslang', 'glslangValidator')

shader_variants = {
  'fullscreen': ['fullscreen.vert'],
  'image_to_image': ['write_image.frag', '-DREAD_IMAGE'],
  'buffer_to_image': ['write_image.frag'],
  'image_to_buffer': ['write_buffer.comp', '-DREAD_IMAGE'],
  'buffer_to_buffer': ['write_buffer.comp'],
  'image_to_blocks': ['write_blocks.comp', '-DREAD_IMAGE'],
  'buffer_to_blocks': ['write_blocks.comp'],
  'image_to_planes': ['write_planes.comp', '-DREAD_IMAGE'],
  'buffer_to_planes': ['write_planes.comp'],
  'image_to_scaled': ['write_scaled.comp', '-DREAD_IMAGE'],
  'buffer_to_scaled': ['write_scaled.comp'],
  'image_resampled_to_image': ['write_image.frag', ['-DREAD_IMAGE', '-DRESAMPLE']],
  'buffer_resampled_to_image': ['write_image.frag', '-DRESAMPLE'],
  'image_resampled_to_buffer': ['write_buffer.comp', ['-DREAD_IMAGE', '-DRESAMPLE']],
  'buffer_resampled_to_buffer': ['write_buffer.comp', '-DRESAMPLE'],
  'image_resampled_to_planes': ['write_planes.comp', ['-DREAD_IMAGE', '-DRESAMPLE']],
  'buffer_resampled_to_planes': ['write_planes.comp', '-DRESAMPLE'],
  'image_bwdif_to_image': ['write_image.frag', ['-DREAD_IMAGE', '-DBWDIF']],
  'buffer_bwdif_to_image': ['write_image.frag', '-DBWDIF'],
  'image_bwdif_to_buffer': ['write_buffer.comp', ['-DREAD_IMAGE', '-DBWDIF']],
  'buffer_bwdif_to_buffer': ['write_buffer.comp', '-DBWDIF'],
}

shaders = []
foreach name, variant : shader_variants
  shaders += custom_target(
    name,
    input: variant[0],
    output: name + '.spv.inc',
    depfile: name + '.d',
    command: [
      glslang, '--quiet', '--target-env', 'vulkan1.2', '-x', variant.get(1, []),
      '--depfile', '@DEPFILE@', '-o', '@OUTPUT@', '@INPUT@',
    ],
  )
endforeach
shader_includes = include_directories('.')
