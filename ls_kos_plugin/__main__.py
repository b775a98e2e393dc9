from ls_kos_plugin.cli import main

main()
