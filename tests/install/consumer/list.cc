#include <schema/dataset.h>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const auto dataset = plumbline::Dataset::Open(argv[1]);
  for (const plumbline::SequenceInfo& info : dataset.Sequences()) {
    std::cout << info.name << ' ' << FinestFrames(dataset.Load(info.name)).size() << '\n';
  }
}
