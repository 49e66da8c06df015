"""Where the program starts."""

from burnish_app.endings import end_gently, go_on


def main() -> None:
    end_gently()  # before the imports, which take long enough to be interrupted
    try:
        from burnish_app import cli

        cli.main()
    finally:
        go_on()


if __name__ == "__main__":
    main()
