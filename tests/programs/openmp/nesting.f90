! Nested regions, teams, doacross loops, atomics, flushes and task groups order Fortran's data.
! expect: clean
! flags: -fopenmp
program nesting
  use omp_lib, only: omp_get_thread_num, omp_set_max_active_levels
  implicit none (type, external)
  integer :: i, j, outer, seen, flag, counted, message, grid(0:12, 0:12), cells(2, 2), leaves(2)
  common /mailbox/ flag, message
  grid = 1
  flag = 0
  counted = 0
  call omp_set_max_active_levels(2)
  !$omp parallel num_threads(2) private(outer, seen)
  outer = omp_get_thread_num() + 1
  !$omp parallel num_threads(2)
  cells(omp_get_thread_num() + 1, outer) = 1
  !$omp atomic
  counted = counted + 1
  !$omp end parallel
  !$omp barrier
  !$omp master
  message = sum(cells(:, :))
  !$omp flush
  !$omp atomic write
  flag = 1
  !$omp end master
  seen = 0
  do while (seen == 0)
    !$omp atomic read
    seen = flag
  end do
  !$omp flush
  if (message /= 4) error stop
  !$omp do ordered(2) schedule(static, 1)
  do i = 1, 12
    do j = 1, 12
      !$omp ordered depend(sink: i - 1, j) depend(sink: i, j - 1)
      grid(j, i) = max(grid(j - 1, i), grid(j, i - 1)) + 1
      !$omp ordered depend(source)
    end do
  end do
  !$omp end do nowait
  !$omp single
  !$omp taskgroup
  !$omp task
  !$omp task
  leaves(1) = 1
  !$omp end task
  leaves(2) = 2
  !$omp end task
  !$omp end taskgroup
  if (sum(leaves) /= 3) error stop
  !$omp end single
  !$omp end parallel
  !$omp target teams distribute parallel do num_teams(2) map(grid) reduction(+:counted)
  do i = 1, 12
    grid(:, i) = 0
    counted = counted + 1
  end do
  if (counted /= 16 .or. any(grid(:, 1:12) /= 0)) error stop
end program nesting
