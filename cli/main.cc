#include "cli/program.h"

int main(int argc, char** argv) { return plumbline::RunProgram({argv + 1, argv + argc}); }
