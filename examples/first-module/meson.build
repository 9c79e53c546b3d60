battery_header = generate_messages.process('battery.msg')
battery_example = executable('battery', 'battery.c', battery_header, dependencies: libipc)
watchdog_example = executable('watchdog', 'watchdog.c', battery_header, dependencies: libipc)
