from permref.cli.main import program

program()
