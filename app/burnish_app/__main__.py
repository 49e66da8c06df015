from burnish_app.cli import main

main()
