"""The public solve calls, their datasets, the accessor and static figures."""
