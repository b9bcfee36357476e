# A lock that can be taken back by force.
vars idle busy lock

rules
  idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, busy' = busy + 1;
  true -> idle' = idle + busy, busy' = 0, lock' = 1;

init idle >= 1, busy = 0, lock = 1

target busy >= 2
