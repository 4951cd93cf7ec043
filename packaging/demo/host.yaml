# A download, a build or a boot takes a hundredth of its real time, so that its progress shows.
time_scale: 0.01
